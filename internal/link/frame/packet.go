package frame

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/pacblock/pacblock/pac"
)

// MaxPacket is the size in bytes of the largest message that a packet carries.
const MaxPacket = 4096

// A packet is a header, the message and a CRC-32, cut into payloads.
const (
	packetVersion = 1
	HeaderBytes   = 3
	trailerBytes  = 4
)

// AppendPacket appends the header, message and trailer to dst.
func AppendPacket(dst, message []byte) []byte {
	start := len(dst)
	dst = binary.BigEndian.AppendUint16(dst, packetVersion<<12|uint16(len(message)-1))
	dst = append(dst, headerCheck(dst[start:]))
	dst = append(dst, message...)
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start:]))
}

// ParseHeader returns the length of the message, given a packet's first payload.
func ParseHeader(payload []byte) (length int, ok bool) {
	word := binary.BigEndian.Uint16(payload)
	return int(word&0xFFF) + 1, word>>12 == packetVersion && payload[2] == headerCheck(payload[:2])
}

// OpenPacket returns the message of a packet, and whether its CRC-32 holds.
func OpenPacket(packet []byte, length int) (message []byte, ok bool) {
	end := HeaderBytes + length
	return packet[HeaderBytes:end], crc32.ChecksumIEEE(packet[:end]) == binary.BigEndian.Uint32(packet[end:])
}

var headerCRC, _ = pac.ParseCRC("crc8")

func headerCheck(data []byte) byte { return byte(headerCRC.Sum(data, 8*len(data))) }

// PacketWords returns the number of codewords that carry a message.
func (f *Format) PacketWords(length int) int {
	bits := f.Code.PayloadBits()
	return (8*(HeaderBytes+length+trailerBytes) + bits - 1) / bits
}
