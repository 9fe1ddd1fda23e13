package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/pipeline"
	"github.com/pacblock/pacblock/sscl"
)

// Two packets cross a channel that delays them and reverses their polarity.
func Example() {
	code, err := pac.Preset("link-256")
	if err != nil {
		log.Fatal(err)
	}
	link := pipeline.Link{Code: code, Packets: true}

	transmitter, err := pipeline.NewTransmitter(link)
	if err != nil {
		log.Fatal(err)
	}
	symbols := transmitter.AppendFill(nil, 100)
	for _, message := range []string{"hello", "a message that needs three codewords"} {
		if symbols, err = transmitter.AppendFrame(symbols, []byte(message)); err != nil {
			log.Fatal(err)
		}
	}
	for i := range symbols {
		symbols[i] *= -0.3
	}

	receiver, err := pipeline.New(pipeline.Config{Link: link, Decoder: sscl.Config{Adaptive: true}})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	go func() {
		defer receiver.Close()
		if err := receiver.Write(ctx, pipeline.Chunk{Values: symbols}); err != nil {
			log.Print(err)
		}
	}()
	err = receiver.Run(ctx, func(_ context.Context, records []pipeline.Record) (int, error) {
		for _, r := range records {
			fmt.Printf("offset %d, crc %v, inverted %t: %s\n", r.Offset, r.CRC, r.Inverted, r.Payload)
		}
		return len(records), nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// offset 132, crc ok, inverted true: hello
	// offset 420, crc ok, inverted true: a message that needs three codewords
}
