package pac

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

const (
	minLength = 8
	maxLength = 4096
)

// Profile is a rate profile: element i tells whether v[i] carries information.
type Profile []bool

// ParseProfile reads a profile in hex. The top bit of the first digit is
// index 0, and 1 marks an information position.
func ParseProfile(hex string) (Profile, error) {
	digits := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(hex)), "0x")
	profile := make(Profile, 0, 4*min(len(digits), maxLength))
	for _, digit := range digits {
		value, err := strconv.ParseUint(string(digit), 16, 4)
		if err != nil {
			return nil, faultf(ErrProfile, "profile has %q as digit %d: use only the hex digits 0 to 9 and A to F",
				digit, len(profile)/4+1)
		}
		profile = append(profile, value&8 != 0, value&4 != 0, value&2 != 0, value&1 != 0)
	}
	if err := checkSize(len(profile), profile.weight()); err != nil {
		return nil, faultf(ErrProfile, "profile of %d hex digits: %v", len(digits), err)
	}
	return profile, nil
}

// String returns the profile in hex, as ParseProfile reads it.
func (p Profile) String() string {
	digits := make([]byte, (len(p)+3)/4)
	for i, carries := range p {
		if carries {
			digits[i/4] |= 8 >> (i % 4)
		}
	}
	for i, digit := range digits {
		digits[i] = "0123456789ABCDEF"[digit]
	}
	return string(digits)
}

// ReedMuller picks the k positions whose rows are heaviest. Where k splits a
// class of equal rows, polarization weight decides.
func ReedMuller(n, k int) (Profile, error) {
	return pickBest(n, k, func(i int) float64 {
		return 1000*float64(bits.OnesCount(uint(i))) + polarizationWeight(i)
	})
}

// PolarizationWeight picks the k most reliable positions by the β-expansion
// with β = 2^(1/4), which needs no design SNR.
func PolarizationWeight(n, k int) (Profile, error) { return pickBest(n, k, polarizationWeight) }

// GaussianApproximation picks the k most reliable positions for BPSK on AWGN at
// the given Es/N0 in dB.
func GaussianApproximation(n, k int, esn0dB float64) (Profile, error) {
	if !(math.Abs(esn0dB) <= 100) {
		return nil, faultf(ErrProfile, "design SNR of %v dB is out of range: give the point where the link will work, such as 2", esn0dB)
	}
	return pickBest(n, k, func(i int) float64 {
		mean := 4 * math.Pow(10, esn0dB/10)
		for half := n / 2; half > 0; half /= 2 {
			if i&half != 0 {
				mean *= 2
			} else {
				mean = checkNodeMean(mean)
			}
		}
		return mean
	})
}

func polarizationWeight(i int) (weight float64) {
	for j := 0; i>>j != 0; j++ {
		if i>>j&1 != 0 {
			weight += math.Exp2(float64(j) / 4)
		}
	}
	return weight
}

// checkNodeMean returns the mean LLR of the XOR of two bits whose LLRs have the
// given mean: the solution of 1-φ(out) = (1-φ(mean))².
func checkNodeMean(mean float64) float64 {
	in := logPhi(mean)
	if in > -1e-3 {
		return mean * mean / 2 // φ is 1 - mean/2 here, where the search below would round to 0
	}
	want := in + math.Log(2-math.Exp(in))
	low, high := 0.0, mean
	for range 60 {
		if middle := (low + high) / 2; logPhi(middle) > want {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// logPhi approximates the logarithm of φ(x) = 1 - E[tanh(λ/2)], where λ is
// Gaussian with mean x and variance 2x. The pieces change where they cross.
func logPhi(x float64) float64 {
	switch {
	case x < 0.867861:
		return 0.0564*x*x - 0.485*x
	case x < 14.394353:
		return 0.0218 - 0.4527*math.Pow(x, 0.86)
	default:
		return 0.5*math.Log(math.Pi/x) - x/4 + math.Log(1-10/(7*x))
	}
}

func pickBest(n, k int, score func(position int) float64) (Profile, error) {
	if err := checkSize(n, k); err != nil {
		return nil, err
	}
	scores, order := make([]float64, n), make([]int, n)
	for i := range order {
		scores[i], order[i] = score(i), i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(scores[b], scores[a]), b-a) })
	profile := make(Profile, n)
	for _, i := range order[:k] {
		profile[i] = true
	}
	return profile, nil
}

func checkSize(n, k int) error {
	if n < minLength || n > maxLength || n&(n-1) != 0 {
		return faultf(ErrSize, "N is %d, but must be a power of two from %d to %d", n, minLength, maxLength)
	}
	if k < 1 || k > n {
		return faultf(ErrSize, "K is %d, but the number of information positions must be from 1 to N (%d)", k, n)
	}
	return nil
}

func (p Profile) weight() (k int) {
	for _, carries := range p {
		if carries {
			k++
		}
	}
	return k
}
