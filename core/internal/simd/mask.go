package simd

import (
	"bytes"
	"encoding/binary"
	"iter"
	"math/bits"
)

// Mask is a set of indices: index i is bit i%8 of byte i/8. Bits past the last index are zero.
type Mask []uint8

// MaskBytes is the length of a mask of n indices.
func MaskBytes(n int) int { return (n + 7) / 8 }

// Has reports whether i is in the set.
func (m Mask) Has(i int) bool { return m[i>>3]>>(i&7)&1 != 0 }

// Add puts i in the set.
func (m Mask) Add(i int) { m[i>>3] |= 1 << (i & 7) }

// Remove takes i out of the set.
func (m Mask) Remove(i int) { m[i>>3] &^= 1 << (i & 7) }

// Fill makes m the set of the first n indices.
func (m Mask) Fill(n int) {
	for i := range m {
		m[i] = 0xff
	}
	if n > 0 {
		m[len(m)-1] >>= -n & 7
	}
}

// Join adds the indices of other.
func (m Mask) Join(other Mask) {
	i := 0
	for ; i+8 <= len(m); i += 8 {
		binary.LittleEndian.PutUint64(m[i:], m.word(i)|other.word(i))
	}
	for ; i < len(m); i++ {
		m[i] |= other[i]
	}
}

// word returns the 64 bits from byte i on.
func (m Mask) word(i int) (w uint64) {
	if i+8 <= len(m) {
		return binary.LittleEndian.Uint64(m[i:])
	}
	for j, b := range m[i:] {
		w |= uint64(b) << (8 * j & 63)
	}
	return w
}

// Count returns the size of the set.
func (m Mask) Count() (count int) {
	for i := 0; i < len(m); i += 8 {
		count += bits.OnesCount64(m.word(i))
	}
	return count
}

// CountOutside returns how many indices of m are not in other.
func (m Mask) CountOutside(other Mask) (count int) {
	if bytes.Equal(m, other) {
		return 0
	}
	for i := 0; i < len(m); i += 8 {
		count += bits.OnesCount64(m.word(i) &^ other.word(i))
	}
	return count
}

// Empty reports whether the set has no index.
func (m Mask) Empty() bool { return len(m) == 0 || m[0] == 0 && bytes.Equal(m[1:], m[:len(m)-1]) }

// Inside yields the indices of m that are in other, in order.
func (m Mask) Inside(other Mask) iter.Seq[int] { return m.against(other, 0) }

// Outside yields the indices of m that are not in other, in order.
func (m Mask) Outside(other Mask) iter.Seq[int] { return m.against(other, ^uint64(0)) }

func (m Mask) against(other Mask, flip uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 0; i < len(m); i += 8 {
			for w := m.word(i) & (other.word(i) ^ flip); w != 0; w &= w - 1 {
				if !yield(8*i + bits.TrailingZeros64(w)) {
					return
				}
			}
		}
	}
}
