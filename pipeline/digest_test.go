package pipeline_test

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

var update = flag.Bool("update", false, "rewrite testdata/digests.txt, after a change that is meant to alter records")

// weakStream returns runs of frames and bursts, weak enough that every rule of the receiver decides some.
func weakStream(link pipeline.Link, frames int) pipeline.Chunk {
	a := newAir(link, 1.75, 99).frames(frames / 2)
	if link.Framing == pipeline.Aligned {
		return pipeline.Chunk{Values: a.frames(frames / 2).values}
	}
	chunk := pipeline.Chunk{Values: a.bursts(frames / 2).values}
	for _, frame := range a.sent {
		chunk.Starts = append(chunk.Starts, int(frame.offset))
	}
	return chunk
}

func digest(records []pipeline.Record) string {
	sum := sha256.New()
	for _, r := range records {
		fmt.Fprintln(sum, r.Seq, r.Offset, any(r.Payload), r.CRC, r.List, r.Metric, r.Corrected, r.SNR, r.Inverted)
	}
	return fmt.Sprintf("%d records, %x", len(records), sum.Sum(nil)[:8])
}

func TestRecordsKeepTheirDigests(t *testing.T) {
	if runtime.GOARCH != "amd64" || testing.Short() {
		t.Skip("the digests are of long streams, and of amd64's rounding")
	}
	const path = "testdata/digests.txt"
	var got strings.Builder
	links := variety()
	links["tags"] = framed(pipeline.Tags)
	for _, name := range slices.Sorted(maps.Keys(links)) {
		link := links[name]
		for _, run := range []struct {
			decoder sscl.Config
			frames  int
		}{
			{sscl.Config{List: 1}, 400}, {sscl.Config{List: 32}, 400}, {sscl.Config{List: 32, Adaptive: true}, 400},
			{sscl.Config{List: 1024}, 16}, {sscl.Config{List: 1024, Adaptive: true}, 40},
		} {
			records, _ := decodeChunks(t, pipeline.Config{Link: link, Decoder: run.decoder}, weakStream(link, run.frames))
			fmt.Fprintf(&got, "%s, list %d, adaptive %t: %s\n", name, run.decoder.List, run.decoder.Adaptive, digest(records))
		}
	}
	if *update {
		if err := os.WriteFile(path, []byte(got.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want := string(must(os.ReadFile(path)))
	for line := range strings.Lines(got.String()) {
		if !strings.Contains(want, line) {
			t.Errorf("%s lacks %s", path, line)
		}
	}
}
