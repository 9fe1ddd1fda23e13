package profilefile

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/pacblock/pacblock/internal/setting"
	"github.com/pacblock/pacblock/pac"
)

// A Form is one way to write a profile as numbers.
type Form struct {
	Name, Meaning string

	layout layout
	// opposite says that a mask or a list marks the frozen positions, or that an
	// order has the least reliable first.
	opposite bool
	first    int // what a list calls position 0; an order shows this itself
}

type layout int

const (
	mask layout = iota
	list
	order
)

// Forms lists every form.
var Forms = []Form{
	{"mask", "a mask with 1 for an information position", mask, false, 0},
	{"frozen-mask", "a mask with 1 for a frozen position", mask, true, 0},
	{"info", "the information positions, counted from 0", list, false, 0},
	{"info1", "the information positions, counted from 1", list, false, 1},
	{"frozen", "the frozen positions, counted from 0", list, true, 0},
	{"frozen1", "the frozen positions, counted from 1", list, true, 1},
	{"order", "a reliability order, the most reliable first", order, false, 0},
	{"rising-order", "a reliability order, the least reliable first", order, true, 0},
}

// FormNamed returns the form with this name.
func FormNamed(name string) (Form, bool) {
	i := slices.IndexFunc(Forms, func(f Form) bool { return strings.EqualFold(f.Name, name) })
	if i < 0 {
		return Form{}, false
	}
	return Forms[i], true
}

// The fields of a caller's configuration that Size comes from.
const nField, kField setting.Field = "N", "K"

// A Size is what the user has said of a code. Zero is not given.
type Size struct {
	N int // code bits that are sent
	K int
}

// treeSize returns the least power of two that holds n positions.
func treeSize(n int) int { return 1 << bits.Len(uint(max(n, minLength)-1)) }

const minLength, maxLength = 8, 4096

// layoutOf tells a mask, which has only 0s and 1s, and an order, which has every
// position of the code, from a list.
func layoutOf(numbers []int, size Size) layout {
	low, high := slices.Min(numbers), slices.Max(numbers)
	switch count := len(numbers); {
	case high <= 1 && count > 2:
		return mask
	case low <= 1 && high-low+1 == count && count >= treeSize(size.N) && (count == treeSize(count) || size.N != 0):
		return order
	}
	return list
}

// read returns the profile that numbers stand for in this form.
func (f Form) read(numbers []int, size Size) (profile pac.Profile, err error) {
	switch f.layout {
	case mask:
		profile, err = f.readMask(numbers, size)
	case list:
		profile, err = f.readList(numbers, size)
	case order:
		profile, err = f.readOrder(numbers, size)
	}
	if err != nil {
		return nil, err
	}
	k := len(positions(profile, true))
	if k == 0 {
		return nil, errors.New("it leaves no information position")
	}
	if size.K != 0 && size.K != k {
		return nil, setting.Errorf("it has %d information positions, but %s is %d, with the CRC's bits", k, kField, size.K)
	}
	return profile, nil
}

func (f Form) readMask(numbers []int, size Size) (pac.Profile, error) {
	count := len(numbers)
	if high := slices.Max(numbers); high > 1 {
		return nil, fmt.Errorf("it holds %d, but a mask has only 0s and 1s", high)
	}
	// A mask that lost a line must not pass for a punctured code.
	if count < minLength || count > maxLength || count != treeSize(count) && count != size.N {
		return nil, setting.Errorf("the mask has %d bits, which is no power of two from %d to %d: "+
			"if they are the last positions of a punctured code, give that length as %s", count, minLength, maxLength, nField)
	}
	if size.N != 0 && treeSize(size.N) != treeSize(count) {
		return nil, setting.Errorf("the mask has %d bits, but %s is %d", count, nField, size.N)
	}
	profile := make(pac.Profile, treeSize(count)-count, treeSize(count))
	for _, bit := range numbers {
		profile = append(profile, bit == 1 != f.opposite)
	}
	return profile, nil
}

func (f Form) readList(numbers []int, size Size) (pac.Profile, error) {
	low, high := slices.Min(numbers)-f.first, slices.Max(numbers)-f.first
	n := size.N
	switch {
	case n != 0:
	case !f.opposite:
		n = high + 1
	case size.K != 0:
		n = len(numbers) + size.K
	default:
		return nil, setting.Errorf("frozen positions do not show the code's length: give %s", nField)
	}
	if n = treeSize(min(n, maxLength)); low < 0 || high >= n {
		return nil, fmt.Errorf("its numbers run from %d to %d, but the code's positions from %d to %d",
			low+f.first, high+f.first, f.first, n-1+f.first)
	}
	profile := slices.Repeat(pac.Profile{f.opposite}, n)
	for _, number := range numbers {
		if profile[number-f.first] != f.opposite {
			return nil, fmt.Errorf("it holds %d twice: give each position once", number)
		}
		profile[number-f.first] = !f.opposite
	}
	return profile, nil
}

func (f Form) readOrder(numbers []int, size Size) (pac.Profile, error) {
	if size.N == 0 || size.K == 0 {
		return nil, setting.Errorf("a reliability order serves codes of many sizes: give %s and %s", nField, kField)
	}
	if counts(numbers) && size.K < len(numbers) {
		return nil, errors.New("it only counts the positions: save them in the order of their reliability")
	}
	best, first := make([]int, len(numbers)), min(slices.Min(numbers), 1)
	for i, number := range numbers {
		best[i] = number - first
	}
	if f.opposite {
		slices.Reverse(best)
	}
	return pac.FromOrder(best, size.N, size.K)
}

// Format returns the code's profile in this form, as one line of numbers. An
// order with the most reliable first has AFF3CT's header.
func (f Form) Format(code *pac.Code) []byte {
	profile := code.Profile()
	var text []byte
	var numbers []int
	switch f.layout {
	case mask:
		numbers = make([]int, len(profile))
		for _, i := range positions(profile, !f.opposite) {
			numbers[i] = 1
		}
	case list:
		for _, i := range positions(profile, !f.opposite) {
			numbers = append(numbers, i+f.first)
		}
	case order:
		if numbers = risingOrder(code); !f.opposite {
			slices.Reverse(numbers)
			text = fmt.Appendf(text, "%d\nawgn\n*\n", len(profile))
		}
	}
	return fmt.Appendln(text, strings.Trim(fmt.Sprint(numbers), "[]"))
}

// risingOrder ranks the unsent positions, then the other frozen ones, and then
// those of information. The weight of the rows ranks each of the three.
func risingOrder(code *pac.Code) []int {
	frozen, unsent := positions(code.Profile(), false), code.N()-code.Length()
	groups := [][]int{frozen[:unsent], frozen[unsent:], positions(code.Profile(), true)}
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b int) int { return bits.OnesCount(uint(a)) - bits.OnesCount(uint(b)) })
	}
	return slices.Concat(groups...)
}

// positions returns the information positions, or the frozen ones, in rising order.
func positions(profile pac.Profile, carries bool) (found []int) {
	for i := range profile {
		if profile[i] == carries {
			found = append(found, i)
		}
	}
	return found
}
