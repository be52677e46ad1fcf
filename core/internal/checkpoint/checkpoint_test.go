package checkpoint

import (
	"encoding/binary"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type sample struct {
	number float64
	count  int
	flag   bool
	text   string
	vector []float64
	mask   []uint8
}

func (s *sample) persist(a Archive) {
	a.Float("number", &s.number)
	a.Int("count", &s.count, Between(-10, 10))
	a.Bool("flag", &s.flag)
	a.Text("text", &s.text)
	a.Floats("vector", s.vector)
	a.Bytes("mask", s.mask)
}

func written() (sample, []byte) {
	s := sample{math.Inf(-1), -7, true, "θ", []float64{math.Pi, 5e-324}, []uint8{1, 255, 3}}
	data := make([]byte, Size(s.persist))
	Write(data, s.persist)
	return s, data
}

// reseal makes the length and the checksum right again.
func reseal(data []byte) []byte {
	end := len(data) - sumSize
	binary.LittleEndian.PutUint64(data[16:], uint64(len(data)))
	binary.LittleEndian.PutUint64(data[end:], checksum(data[:end]))
	return data
}

func TestFieldsComeBackAndAbsentOnesKeepTheirValues(t *testing.T) {
	want, data := written()
	reader, err := Open(data)
	if err != nil {
		t.Fatal(err)
	}
	got, later := sample{vector: make([]float64, 2), mask: make([]uint8, 3)}, 42
	err = reader.Read(func(a Archive) {
		got.persist(a)
		a.Int("later", &later, Count)
	})
	if err != nil || later != 42 || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %d, %v", got, later, err)
	}
	if reader.Read(func(a Archive) { a.Floats("vector", make([]float64, 3)) }) == nil {
		t.Error("a vector of another length was read")
	}
	if reader.Read(func(a Archive) { a.Int("count", &later, Between(11, 20)) }) == nil {
		t.Error("a count outside its range was read")
	}
}

func TestEveryFlippedBitAndEveryCutIsRefused(t *testing.T) {
	_, data := written()
	for bit := range 8 * len(data) {
		damaged := slices.Clone(data)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := Open(damaged); err == nil {
			t.Errorf("bit %d was flipped unnoticed", bit)
		}
		if _, err := Open(data[:bit/8]); err == nil {
			t.Errorf("%d bytes were accepted", bit/8)
		}
	}
}

func TestFaultsUnderARightChecksum(t *testing.T) {
	for words, spoil := range map[string]func(data []byte) []byte{
		"version 99":        func(data []byte) []byte { data[8] = 99; return data },
		"runs past its end": func(data []byte) []byte { return data[:len(data)-1] },
		"a field runs":      func(data []byte) []byte { data[headerSize+1+len("number")+7] = 0xff; return data },
	} {
		_, data := written()
		if _, err := Open(reseal(spoil(data))); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: %v", words, err)
		}
	}
}
