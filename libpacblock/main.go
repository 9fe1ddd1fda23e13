// Libpacblock is the C library that pacblock.h declares, and that the Python
// package calls. build.sh builds it, and docs/c.md describes it.
package main

func main() {}
