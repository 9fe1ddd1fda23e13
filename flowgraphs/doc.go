// Package flowgraphs holds the GNU Radio side of pacblock, which is Python. Its
// Go files only run the tests, and time GNU Radio's polar decoder beside ours.
package flowgraphs
