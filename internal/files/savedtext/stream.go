package savedtext

import "io"

// NewReader streams the text in r as UTF-8, for files too large for Read. The
// encoding is told from head, a copy of r's first bytes. Nothing else changes.
func NewReader(r io.Reader, head []byte) io.Reader { return detect(head).NewDecoder().Reader(r) }
