package sim

import (
	"fmt"
	"math"
	"strings"
)

// Crossing returns the Eb/N0 at which a curve, sorted by Eb/N0, falls to fer.
// It interpolates the rate's logarithm between two points, and never extrapolates.
func Crossing(curve []Row, fer float64) (ebn0 float64, found bool) {
	for i := 1; i < len(curve); i++ {
		if above, below := curve[i-1], curve[i]; above.FER > fer && fer >= below.FER && below.Errors > 0 {
			return above.EbN0 + (below.EbN0-above.EbN0)*math.Log(above.FER/fer)/math.Log(above.FER/below.FER), true
		}
	}
	return 0, false
}

// Crossings returns a table of the Eb/N0 that each curve needs for each rate,
// and how far that is from the normal approximation.
func Crossings(rows []Row, rates []float64) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%9s %6s %6s %6s  case\n", "FER", "Eb/N0", "limit", "gap")
	for _, curve := range Curves(rows) {
		for _, fer := range rates {
			limit := LimitEbN0(curve[0].N, curve[0].PayloadBits, fer)
			if ebn0, found := Crossing(curve, fer); found {
				fmt.Fprintf(&out, "%9.2e %6.2f %6.2f %6.2f  %s\n", fer, ebn0, limit, ebn0-limit, curve[0].Name)
			} else {
				fmt.Fprintf(&out, "%9.2e %6s %6.2f %6s  %s (needs a point with errors on each side)\n", fer, "-", limit, "-", curve[0].Name)
			}
		}
	}
	return out.String()
}
