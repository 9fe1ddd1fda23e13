// Package pipeline turns a stream of soft symbols or of a radio's samples into
// decoded frames, and payloads into such a stream.
//
// A [Link] holds what both ends agree on. A [Transmitter] frames payloads for
// it. A [Pipeline] finds those frames in the symbols given to [Pipeline.Write],
// decodes them in a pool of workers, and hands [Record] values to the consumer
// in stream order. Every queue between them is bounded.
//
// Records depend only on the symbols: not on how they were cut into chunks, and
// not on the number of workers. A frame is decoded as soon as its last symbol
// is in and a worker is free. Of samples, which a link with a [Signal] takes in
// place of symbols, it needs up to 512 symbol times more.
package pipeline
