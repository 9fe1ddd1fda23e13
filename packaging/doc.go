// Package packaging holds what installs pacblock, and the tests of every way
// to install it: make install, the .deb, go install, pip and Compose.
package packaging
