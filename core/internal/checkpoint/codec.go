// Package checkpoint saves and restores solvers. A part of a solver lists its fields once, to a Codec,
// which either reads them or writes them.
package checkpoint

// Codec visits named fields. The names are part of the checkpoint format, and the order is part of
// the layout of setulb's arrays: neither may change once released.
type Codec interface {
	Float(name string, v *float64)
	Int(name string, v *int, valid Range)
	Bool(name string, v *bool)
}

// Archive is a Codec that also holds text and arrays.
type Archive interface {
	Codec
	Text(name string, v *string)
	Floats(name string, v []float64)
	Bytes(name string, v []uint8)
}

// Within returns an archive that puts a prefix before every name, for a part that occurs twice.
func Within(a Archive, prefix string) Archive { return nested{a, prefix} }

type nested struct {
	Archive
	prefix string
}

func (n nested) Float(name string, v *float64)        { n.Archive.Float(n.prefix+name, v) }
func (n nested) Int(name string, v *int, valid Range) { n.Archive.Int(n.prefix+name, v, valid) }
func (n nested) Bool(name string, v *bool)            { n.Archive.Bool(n.prefix+name, v) }
func (n nested) Text(name string, v *string)          { n.Archive.Text(n.prefix+name, v) }
func (n nested) Floats(name string, v []float64)      { n.Archive.Floats(n.prefix+name, v) }
func (n nested) Bytes(name string, v []uint8)         { n.Archive.Bytes(n.prefix+name, v) }
