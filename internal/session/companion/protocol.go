// Package companion serves the GNU Radio Companion blocks over a pair of pipes. The other end is
// flowgraphs/pacblock/process.py. The two are installed together, so the protocol may change.
//
// Each message starts with its length, as four bytes, little-endian. The first one written describes
// the code in JSON. A session ends when its input does.
package companion

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/pacblock/pacblock/pipeline"
)

const maxMessage = 64 << 20

func greet(out io.Writer, link pipeline.Link) error {
	greeting, err := json.Marshal(map[string]int{
		"n": link.Code.N(), "length": link.Code.Length(), "payload_bits": link.Code.PayloadBits(), "payload_bytes": link.Code.PayloadBytes(),
	})
	if err == nil {
		_, err = out.Write(appendMessage(nil, greeting))
	}
	return err
}

func appendMessage(dst, message []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(dst, uint32(len(message))), message...)
}

// An inbox reads the flowgraph's messages.
type inbox struct {
	in      *bufio.Reader
	message []byte
}

func newInbox(in io.Reader) *inbox { return &inbox{in: bufio.NewReaderSize(in, 1<<16)} }

// next returns a message that lasts until the next call, or io.EOF.
func (b *inbox) next() ([]byte, error) {
	var length uint32
	if err := binary.Read(b.in, binary.LittleEndian, &length); err != nil {
		return nil, err
	}
	if length > maxMessage {
		return nil, fmt.Errorf("a message claims %d bytes: this command is only for the Companion blocks", length)
	}
	b.message = slices.Grow(b.message[:0], int(length))[:length]
	if n, err := io.ReadFull(b.in, b.message); err != nil {
		return nil, fmt.Errorf("the flowgraph ended in the middle of a message, after %d of %d bytes", n, length)
	}
	return b.message, nil
}
