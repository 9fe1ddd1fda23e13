package pac_test

import (
	"fmt"
	"log"

	"github.com/pacblock/pacblock/pac"
)

func Example() {
	code, err := pac.Preset("pac-128-64")
	if err != nil {
		log.Fatal(err)
	}
	payload := []byte{0x05, 0x1d, 0xf8, 0x9e, 0x76, 0x62, 0x29, 0x2c}
	codeword := make([]byte, code.N()/8)
	if err := code.Encode(codeword, payload); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n", codeword)
	// Output: 0156cf49ae911bbd8fb3f33adf8bd831
}
