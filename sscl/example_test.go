package sscl_test

import (
	"fmt"
	"log"

	"github.com/pacblock/pacblock/pac"
	"github.com/pacblock/pacblock/sscl"
)

func Example() {
	code, err := pac.Preset("link-128")
	if err != nil {
		log.Fatal(err)
	}
	codeword := make([]byte, code.N()/8)
	if err := code.Encode(codeword, []byte("pacblock")); err != nil {
		log.Fatal(err)
	}
	llrs := make([]float32, code.N())
	for i := range llrs {
		llrs[i] = 1 - 2*float32(codeword[i/8]>>(7-i%8)&1) // positive stands for 0
	}
	llrs[3], llrs[40], llrs[99] = -llrs[3], -llrs[40], -llrs[99]

	decoder, err := sscl.New(code, sscl.Config{List: 32, Adaptive: true})
	if err != nil {
		log.Fatal(err)
	}
	results := make([]sscl.Result, 1)
	if err := decoder.Decode(results, [][]float32{llrs}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, crc %v, %d symbols corrected\n", results[0].Payload, results[0].CRC, results[0].Corrected)
	// Output: pacblock, crc ok, 3 symbols corrected
}
