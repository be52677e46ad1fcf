package checkpoint

import (
	"bytes"
	"encoding/binary"
	"math"
	"runtime"

	"corral/core/internal/memory"
	"corral/core/problem"
)

// Reader restores fields from a checkpoint. A field that the checkpoint lacks keeps its value, so
// a later release can add fields and still open this one's checkpoints.
type Reader struct {
	version uint64
	fields  map[string][]byte
}

// Open checks a checkpoint and indexes its fields.
func Open(data []byte) (*Reader, error) {
	if len(data) < headerSize+sumSize || !bytes.HasPrefix(data, []byte(magic)) {
		return nil, problem.BadCheckpoint.Errorf("the data is not a Corral checkpoint")
	}
	if length := binary.LittleEndian.Uint64(data[16:]); length != uint64(len(data)) {
		return nil, problem.BadCheckpoint.Errorf("the checkpoint is damaged: it has %d bytes of %d", len(data), length)
	}
	body, sum := data[:len(data)-sumSize], data[len(data)-sumSize:]
	if checksum(body) != binary.LittleEndian.Uint64(sum) {
		return nil, problem.BadCheckpoint.Errorf("the checkpoint is damaged: its checksum does not match")
	}
	found := binary.LittleEndian.Uint64(data[8:])
	if found < 1 || found > version {
		return nil, problem.BadCheckpoint.Errorf("the checkpoint has format version %d; this release reads versions 1 to %d", found, version)
	}
	return index(found, body[headerSize:])
}

func index(version uint64, body []byte) (*Reader, error) {
	r := &Reader{version: version, fields: map[string][]byte{}}
	for len(body) > 0 {
		nameEnd := 1 + int(body[0])
		if len(body) < nameEnd+8 || binary.LittleEndian.Uint64(body[nameEnd:]) > uint64(len(body)-nameEnd-8) {
			return nil, problem.BadCheckpoint.Errorf("the checkpoint is damaged: a field runs past its end")
		}
		end := nameEnd + 8 + int(binary.LittleEndian.Uint64(body[nameEnd:]))
		r.fields[string(body[1:nameEnd])] = body[nameEnd+8 : end]
		body = body[end:]
	}
	return r, nil
}

// Read runs persist on the checkpoint, and returns the first fault that a part finds in its state or
// the failure of an allocation. The fields of a Reader may be visited only within Read.
func (r *Reader) Read(persist func(Archive)) (err error) {
	defer func() {
		cause := recover()
		if _, fault := cause.(runtime.Error); fault { // an index that no check has caught
			err = invalid("state")
		} else if cause != nil {
			panic(cause)
		}
	}()
	return memory.Catch(func() { persist(r) })
}

// field returns nil if the checkpoint lacks the field.
func (r *Reader) field(name string, size int) []byte {
	value, found := r.fields[name]
	if found && len(value) != size {
		panic(problem.BadCheckpoint.Errorf("the checkpoint is damaged: field %s has %d bytes, not %d", name, len(value), size))
	}
	return value
}

// Float implements Codec.
func (r *Reader) Float(name string, v *float64) {
	if value := r.field(name, 8); value != nil {
		*v = math.Float64frombits(binary.LittleEndian.Uint64(value))
	}
}

// Int implements Codec.
func (r *Reader) Int(name string, v *int, valid Range) {
	if value := r.field(name, 8); value != nil {
		*v = int(binary.LittleEndian.Uint64(value))
	}
	Require(valid.least <= *v && *v <= valid.most, "field "+name)
}

// Bool implements Codec.
func (r *Reader) Bool(name string, v *bool) {
	if value := r.field(name, 8); value != nil {
		*v = value[0] != 0
	}
}

// Text implements Archive.
func (r *Reader) Text(name string, v *string) {
	if value, found := r.fields[name]; found {
		*v = string(value)
	}
}

// Floats implements Archive.
func (r *Reader) Floats(name string, v []float64) {
	if value := r.field(name, 8*len(v)); value != nil {
		for i := range v {
			v[i] = math.Float64frombits(binary.LittleEndian.Uint64(value[8*i:]))
		}
	}
}

// Bytes implements Archive.
func (r *Reader) Bytes(name string, v []uint8) { copy(v, r.field(name, len(v))) }
