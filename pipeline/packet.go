package pipeline

import (
	"encoding/binary"
	"hash/crc32"
)

// MaxPacket is the size in bytes of the largest message that a packet carries.
const MaxPacket = 4096

// A packet is a header, the message and a CRC-32, cut into payloads.
// docs/frame-format.md specifies it.
const (
	packetVersion = 1
	headerBytes   = 3
	trailerBytes  = 4
)

// appendPacket appends the header, message and trailer to dst.
func appendPacket(dst, message []byte) []byte {
	start := len(dst)
	dst = binary.BigEndian.AppendUint16(dst, packetVersion<<12|uint16(len(message)-1))
	dst = append(dst, headerCheck(dst[start:]))
	dst = append(dst, message...)
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start:]))
}

// parseHeader returns the length of the message, given a packet's first payload.
func parseHeader(payload []byte) (length int, ok bool) {
	word := binary.BigEndian.Uint16(payload)
	return int(word&0xFFF) + 1, word>>12 == packetVersion && payload[2] == headerCheck(payload[:2])
}

// openPacket returns the message of a packet, and whether its CRC-32 holds.
func openPacket(packet []byte, length int) (message []byte, ok bool) {
	end := headerBytes + length
	return packet[headerBytes:end], crc32.ChecksumIEEE(packet[:end]) == binary.BigEndian.Uint32(packet[end:])
}

// headerCheck is CRC-8/AUTOSAR, which package pac names crc8.
func headerCheck(data []byte) byte {
	register := byte(0xFF)
	for _, b := range data {
		register ^= b
		for range 8 {
			register = register<<1 ^ register>>7*0x2F
		}
	}
	return ^register
}

// packetWords returns the number of codewords that carry a message.
func (f *format) packetWords(length int) int {
	bits := f.Code.PayloadBits()
	return (8*(headerBytes+length+trailerBytes) + bits - 1) / bits
}

// copyBits copies count bits from src to dst, where they must be zero.
func copyBits(dst []byte, to int, src []byte, from, count int) {
	if (to|from|count)%8 == 0 {
		copy(dst[to/8:], src[from/8:][:count/8])
		return
	}
	for i := range count {
		dst[(to+i)/8] |= bitAt(src, from+i) << (7 - (to+i)%8)
	}
}
