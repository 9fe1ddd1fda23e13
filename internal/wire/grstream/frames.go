package grstream

import (
	"bytes"
	"slices"
)

const longestKey = 255

// Body returns the content of a ZeroMQ message, given as its first frame, its other frames joined, and
// their number. If keyed, the first frame must be a PUB sink's key. A fault may come with a usable body.
func Body(first, rest []byte, parts int, keyed bool) (body []byte, fault *Fault) {
	switch {
	case keyed && parts == 1:
		return nil, Faultf(MissingKey, "the message has no key frame: give the PUB sink its key, or drop --in-key")
	case keyed:
		body, parts = rest, parts-1
	case parts > 1 && looksLikeKey(first):
		body, fault = rest, Faultf(UnexpectedKey, "the message starts with a key frame, %q: pass it as --in-key", first)
	case parts > 1:
		body = slices.Concat(first, rest)
	default:
		body = first
	}
	if len(body) == 0 {
		return nil, Faultf(Empty, "the message is empty")
	}
	if fault == nil && parts > 1 {
		fault = Faultf(Multipart, "the message is multipart, with %d frames, which were joined: send one frame a message", parts)
	}
	return body, fault
}

func looksLikeKey(frame []byte) bool {
	return len(frame) > 0 && len(frame) <= longestKey &&
		!bytes.ContainsFunc(frame, func(r rune) bool { return r < ' ' || r == 0x7f || r == '\ufffd' })
}
