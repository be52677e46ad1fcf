package checkpoint

import (
	"encoding/binary"
	"hash/crc64"
	"math"
)

// A checkpoint is little-endian:
//
//	magic (8 bytes), version (8), length of the whole (8), fields, CRC-64/ECMA of all before it (8)
//
// and a field is the length of its name (1), the name, the length of its value (8) and the value.
const (
	magic      = "CORRALCP"
	version    = 2
	headerSize = 24
	sumSize    = 8
)

func checksum(data []byte) uint64 { return crc64.Checksum(data, crc64.MakeTable(crc64.ECMA)) }

// Size returns the length of the checkpoint of the fields that persist visits.
func Size(persist func(Archive)) int {
	w := writer{at: headerSize}
	persist(&w)
	return w.at + sumSize
}

// Write fills data, which has the length that Size gave, with a checkpoint.
func Write(data []byte, persist func(Archive)) {
	copy(data, magic)
	binary.LittleEndian.PutUint64(data[8:], version)
	binary.LittleEndian.PutUint64(data[16:], uint64(len(data)))
	w := writer{data: data, at: headerSize}
	persist(&w)
	binary.LittleEndian.PutUint64(data[w.at:], checksum(data[:w.at]))
}

// writer only counts if it has no data.
type writer struct {
	data []byte
	at   int
}

// field opens a field and returns the room for its value.
func (w *writer) field(name string, size int) []byte {
	start := w.at
	w.at += 1 + len(name) + 8 + size
	if w.data == nil {
		return nil
	}
	w.data[start] = byte(len(name))
	copy(w.data[start+1:], name)
	binary.LittleEndian.PutUint64(w.data[start+1+len(name):], uint64(size))
	return w.data[w.at-size : w.at]
}

func (w *writer) word(name string, bits uint64) {
	if room := w.field(name, 8); room != nil {
		binary.LittleEndian.PutUint64(room, bits)
	}
}

func (w *writer) Float(name string, v *float64)    { w.word(name, math.Float64bits(*v)) }
func (w *writer) Int(name string, v *int, _ Range) { w.word(name, uint64(*v)) }
func (w *writer) Text(name string, v *string)      { copy(w.field(name, len(*v)), *v) }
func (w *writer) Bytes(name string, v []uint8)     { copy(w.field(name, len(v)), v) }

func (w *writer) Bool(name string, v *bool) {
	var bit uint64
	if *v {
		bit = 1
	}
	w.word(name, bit)
}

func (w *writer) Floats(name string, v []float64) {
	if room := w.field(name, 8*len(v)); room != nil {
		for i, entry := range v {
			binary.LittleEndian.PutUint64(room[8*i:], math.Float64bits(entry))
		}
	}
}
