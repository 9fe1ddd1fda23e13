package judge

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/pacblock/pacblock/internal/lab/channel"
	"github.com/pacblock/pacblock/internal/soft"
	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

var loops = soft.For("auto")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func decide(t *testing.T, j *Judge, effort Effort, hypotheses ...[]float32) []*Verdict {
	verdicts := make([]*Verdict, len(hypotheses))
	for i := range verdicts {
		verdicts[i] = new(Verdict)
	}
	if err := j.Decide(t.Context(), effort, verdicts, hypotheses); err != nil {
		t.Fatal(err)
	}
	return verdicts
}

func TestBetterReadingsOfOneWordRankHigher(t *testing.T) {
	code, payload, codeword := must(pac.Preset("link-256")), []byte("sixteen bytes ok"), make([]byte, 32)
	if err := code.Encode(codeword, payload); err != nil {
		t.Fatal(err)
	}
	var hypotheses [][]float32
	for _, sigma := range []float64{3, 0.7, 0.6, 0.5, 0.4, 0.2} {
		llrs := make([]float32, 256)
		channel.New(1).Transmit(llrs, codeword, sigma)
		hypotheses = append(hypotheses, llrs)
	}
	verdicts := decide(t, must(New(code, sscl.Config{})), Short, hypotheses...)
	if v := verdicts[0]; v.CRC != sscl.CRCFail || !math.IsInf(float64(v.Evidence), -1) {
		t.Errorf("noise gave %+v", v)
	}
	for i, v := range verdicts[1:] {
		if !bytes.Equal(v.Payload, payload) || v.Evidence <= verdicts[i].Evidence || v.Evidence > 128 {
			t.Errorf("reading %d has %q and %g bits, after %g", i+1, v.Payload, v.Evidence, verdicts[i].Evidence)
		}
	}
}

func exactEvidence(z []float32) float64 {
	exact := math.Inf(-1)
	for quality := 0.02; quality < 100; quality *= 1.05 {
		var sum float64
		for _, x := range z {
			sum += 1 - math.Log2(1+math.Exp(-quality*float64(x)))
		}
		exact = max(exact, sum)
	}
	return exact
}

// shrunk returns a count that is smaller under -short.
func shrunk(count int) int {
	if testing.Short() {
		return count / 20
	}
	return count
}

// sendWords returns noisy codewords, and their payloads.
func sendWords(code *pac.Code, count int, ebn0 float64) (hypotheses [][]float32, payloads [][]byte) {
	source, codeword := channel.New(5), make([]byte, code.Length()/8)
	for range count {
		payload, llrs := make([]byte, code.PayloadBytes()), make([]float32, code.Length())
		source.Payload(payload, code.PayloadBits())
		if err := code.Encode(codeword, payload); err != nil {
			panic(err)
		}
		channel.Modulate(llrs, codeword)
		source.AddNoise(llrs, channel.Sigma(ebn0, code.PayloadBits(), code.Length()))
		hypotheses, payloads = append(hypotheses, llrs), append(payloads, payload)
	}
	return hypotheses, payloads
}

func TestEvidenceIsNearItsExactMaximum(t *testing.T) {
	source, z := channel.New(3), make([]float32, 256)
	for sigma := 0.3; sigma < 1.2; sigma += 0.02 {
		source.TransmitZeros(z, sigma)
		fit := Measure(loops, z)
		got, exact := fit.Evidence(z), exactEvidence(z)
		if math.Abs(float64(got)-exact) > 1.5 {
			t.Errorf("at a deviation of %.2f, the evidence is %.1f bits, and exactly %.1f", sigma, got, exact)
		}
	}
}

// Thousands of terms add up whatever error they share.
func TestEvidenceOfALongFaintWordIsExact(t *testing.T) {
	source, z := channel.New(4), make([]float32, 4096)
	for sigma := 2.0; sigma < 12; sigma *= 1.2 {
		source.TransmitZeros(z, sigma)
		fit := Measure(loops, z)
		got, exact := float64(fit.Evidence(z)), exactEvidence(z)
		if got > 1.005*exact+1 || got < 0.98*exact-1 {
			t.Errorf("at a deviation of %.1f, the evidence is %.1f bits, and exactly %.1f", sigma, got, exact)
		}
	}
}

func TestAnInferredFitIsTheMeasuredOne(t *testing.T) {
	code := must(pac.Preset("link-256"))
	j, inferred := must(New(code, sscl.Config{})), 0
	for _, clip := range []float32{1e-9, 1, 2, 100} {
		for _, ebn0 := range []float64{2.5, 10, 30, 60} {
			hypotheses, _ := sendWords(code, 10, ebn0)
			for _, z := range hypotheses {
				loops.Clip(z, z, clip)
				v := decide(t, j, Short, slices.Clone(z))[0]
				loops.Flip(z, z, v.Codeword, false)
				if want := Measure(loops, z); math.Abs(v.Fit.Ratio()-want.Ratio()) > 0.001*want.Ratio() {
					t.Errorf("at %g dB, clipped at %g: got %+v, want %+v", ebn0, clip, v.Fit, want)
				}
				if v.Fit.scale != 1 {
					inferred++
				}
			}
		}
	}
	if inferred < 30 {
		t.Errorf("only %d fits were inferred", inferred)
	}
}

func TestOnlyRetriesRaiseTheCostOfALongList(t *testing.T) {
	var costs []float32
	for _, c := range []struct {
		code   string
		config sscl.Config
	}{
		{"link-128", sscl.Config{List: 1024, Adaptive: true}},
		{"link-128", sscl.Config{List: 1024, Adaptive: true, NoRetries: true}},
		{"link-128", sscl.Config{List: 1024}},
		{"pac-128-64", sscl.Config{List: 1024, Adaptive: true}},
	} {
		costs = append(costs, must(New(must(pac.Preset(c.code)), c.config)).FullCost())
	}
	if want := []float32{12, 10, 10, 10}; !slices.Equal(costs, want) {
		t.Errorf("got %v, want %v", costs, want)
	}
}
