package checkpoint

import (
	"encoding/binary"
	"slices"
)

// The methods in this file serve a migration from an earlier format.

// Version returns that of the checkpoint's format.
func (r *Reader) Version() int { return int(r.version) }

// StoredInt returns an integer or a truth value without checking it, or 0 if there is no such field.
func (r *Reader) StoredInt(name string) int {
	if value := r.field(name, 8); value != nil {
		return int(binary.LittleEndian.Uint64(value))
	}
	return 0
}

// SetInt adds or replaces a field.
func (r *Reader) SetInt(name string, v int) {
	r.fields[name] = binary.LittleEndian.AppendUint64(nil, uint64(v))
}

// Copy gives a field the value of another, if that exists.
func (r *Reader) Copy(name, from string) {
	if value, found := r.fields[from]; found {
		r.fields[name] = value
	}
}

// CopyEntry gives entry i of an array the value of another field.
func (r *Reader) CopyEntry(name string, i int, from string) {
	Require(0 <= i && i < len(r.fields[name])/8, "index into "+name)
	array := slices.Clone(r.fields[name])
	copy(array[8*i:], r.field(from, 8))
	r.fields[name] = array
}
