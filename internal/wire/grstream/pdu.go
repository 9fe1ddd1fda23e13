package grstream

import (
	"github.com/pacblock/pacblock/internal/files/samples"
	"github.com/pacblock/pacblock/internal/wire/pmt"
)

// elementTypes holds the sample type of each vector that can carry symbols.
var elementTypes = map[pmt.Element]string{
	pmt.S8: "i8", pmt.S16: "i16_be", pmt.S32: "i32_be", pmt.S64: "i64_be", pmt.U16: "u16_be", pmt.U32: "u32_be",
	pmt.F32: "f32_be", pmt.F64: "f64_be", pmt.C32: "cf32_be", pmt.C64: "cf64_be",
}

func (r *Reader) readPDU(message []byte) (*Chunk, *Fault) {
	pdu, fault := ParsePDU(message)
	if fault != nil {
		return nil, fault
	}
	itemType, fault := r.itemType(pdu.Vector.Element)
	if fault != nil {
		return nil, fault
	}
	data := pdu.Vector.Data
	if len(data) == 0 {
		return nil, Faultf(Empty, "the PDU is empty")
	}
	if len(data)%itemType.Size() != 0 {
		return nil, Faultf(OddSize, "the PDU has an odd number of values, but --type %s takes them in pairs", r.config.Type)
	}
	chunk := &r.chunk
	chunk.Raw, chunk.Symbols, chunk.decoder.Type = data, len(data)/itemType.Size(), itemType
	pdu.Metadata.Entries(pdu.Layout, func(key []byte, value pmt.Value) { chunk.readRadio(key, value, 0) })
	return chunk, nil
}

// ParsePDU is pmt.ParsePDU with a fault that tells a user what to do.
func ParsePDU(message []byte) (pmt.PDU, *Fault) {
	pdu, err := pmt.ParsePDU(message)
	if err != nil {
		return pdu, Faultf(BadPMT, "%v; --in-format pdu expects PDUs from a ZeroMQ message sink", err)
	}
	return pdu, nil
}

// itemType lets a vector speak for itself, but for bytes, which GNU Radio calls u8 whatever they hold.
func (r *Reader) itemType(element pmt.Element) (samples.Type, *Fault) {
	configured := r.config.Type
	if element == pmt.U8 {
		if configured.Real().Size() != 1 {
			return configured, Faultf(WrongType, "the PDU holds bytes: say what they are, with --type i8, u8 or ci8")
		}
		return configured, nil
	}
	name := elementTypes[element]
	itemType, err := samples.ParseType(name)
	switch {
	case err != nil:
		return itemType, Faultf(WrongType, "a PDU of %s cannot hold symbols: send f32", element)
	case itemType.Complex() == configured.Complex():
		return itemType, nil
	case itemType.Integer(): // PMT has no complex integers, so I and Q alternate
		itemType, _ = samples.ParseType("c" + name)
		return itemType, nil
	case itemType.Complex():
		return itemType, Faultf(WrongType, "the PDU holds complex symbols: pass --type cf32")
	}
	return itemType, Faultf(WrongType, "the PDU holds real symbols: pass --type f32")
}
