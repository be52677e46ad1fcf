// Package state saves and restores solvers. A part of a solver lists its fields once, to a Codec,
// which either reads them or writes them.
package state

// Codec visits named fields. The names are part of the checkpoint format, and the order is part of
// the layout of setulb's arrays: neither may change once released.
type Codec interface {
	Float(name string, v *float64)
	Int(name string, v *int)
	Bool(name string, v *bool)
}

// Archive is a Codec that also holds text and arrays.
type Archive interface {
	Codec
	Text(name string, v *string)
	Floats(name string, v []float64)
	Bytes(name string, v []uint8)
}
