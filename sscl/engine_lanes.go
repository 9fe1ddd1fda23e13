package sscl

import "github.com/pacblock/pacblock/pac"

func newEngine(code *pac.Code, config Config, list int) engine {
	return newFloatEngine(code, config, list)
}
