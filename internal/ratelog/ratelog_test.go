package ratelog

import (
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"
)

func TestAFloodIsCountedAndHidesNoOtherTopic(t *testing.T) {
	var lines strings.Builder
	now := time.Unix(1, 0)
	log := New(zerolog.New(&lines))
	log.now = func() time.Time { return now }
	for range 100 {
		log.Warning("flood").Msg("flood")
	}
	log.Warning("other").Msg("other")
	now = now.Add(refill)
	log.Warning("flood").Msg("flood")
	log.Warning("flood").Msg("flood")
	text := lines.String()
	if strings.Count(text, "flood") != burst+1 || !strings.Contains(text, "other") || !strings.Contains(text, `"suppressed":97`) {
		t.Fatal(text)
	}
}
