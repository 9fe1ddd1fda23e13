// Package curve makes and reads the keys of ZeroMQ's CURVE encryption, in the certificate files that
// CZMQ and pyzmq use.
package curve

import (
	"crypto/ecdh"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"math"
	"strings"
)

// A Key is a public or secret Curve25519 key.
type Key [32]byte

// A Pair is a secret key with its public key.
type Pair struct{ Public, Secret Key }

// NewPair makes a random pair.
func NewPair() (Pair, error) {
	var secret Key
	if _, err := rand.Read(secret[:]); err != nil {
		return Pair{}, err
	}
	return pairOf(secret)
}

func pairOf(secret Key) (Pair, error) {
	private, err := ecdh.X25519().NewPrivateKey(secret[:])
	if err != nil {
		return Pair{}, err
	}
	return Pair{Public: Key(private.PublicKey().Bytes()), Secret: secret}, nil
}

// z85 is the alphabet of ZeroMQ RFC 32, which writes four bytes as five digits.
const z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"

const textLength = 40

// String returns the key in Z85.
func (k Key) String() string {
	var text [textLength]byte
	for word := range len(k) / 4 {
		value := binary.BigEndian.Uint32(k[4*word:])
		for digit := 4; digit >= 0; digit-- {
			text[5*word+digit] = z85[value%85]
			value /= 85
		}
	}
	return string(text[:])
}

var errNotKey = errors.New("a key is 40 characters of Z85")

func parseKey(text string) (key Key, err error) {
	if len(text) != textLength {
		return Key{}, errNotKey
	}
	for word := range len(key) / 4 {
		var value uint64
		for _, character := range []byte(text[5*word : 5*word+5]) {
			digit := strings.IndexByte(z85, character)
			if value = value*85 + uint64(digit); digit < 0 || value > math.MaxUint32 {
				return Key{}, errNotKey
			}
		}
		binary.BigEndian.PutUint32(key[4*word:], uint32(value))
	}
	return key, nil
}
