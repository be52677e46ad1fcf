package checkpoint

import "corral/core/problem"

// MaxCount is beyond any count that a solve reaches, and leaves room to add to it.
const MaxCount = 1 << 53

// Range is the values that an integer field may have. A right checksum does not prove a checkpoint
// sound, so no count, index or size is used before it has been checked against its range.
type Range struct{ least, most int }

// Count is the range of a counter that neither indexes nor sizes anything.
var Count = Range{0, MaxCount}

// Between returns the range from least to most, inclusive.
func Between[T ~int](least, most T) Range { return Range{int(least), int(most)} }

// reading returns the reader behind an archive and the prefix of its names, or nil if it is being written.
func reading(a Archive) (r *Reader, prefix string) {
	switch a := a.(type) {
	case *Reader:
		return a, ""
	case nested:
		r, prefix = reading(a.Archive)
		return r, prefix + a.prefix
	}
	return nil, ""
}

// Words returns how many numbers a stored field holds, which bounds the count that sizes it. While
// an archive is being written it returns MaxCount.
func Words(a Archive, name string) int {
	r, prefix := reading(a)
	if r == nil {
		return MaxCount
	}
	return len(r.fields[prefix+name]) / 8
}

// Lacks reports whether an archive is being read and has no such field.
func Lacks(a Archive, name string) bool {
	r, prefix := reading(a)
	if r == nil {
		return false
	}
	_, found := r.fields[prefix+name]
	return !found
}

// Validate runs a check if the archive is being read, before anything is built on what has been read so far.
func Validate(a Archive, check func()) {
	if r, _ := reading(a); r != nil {
		check()
	}
}

// Require abandons the reading of a checkpoint unless a part of it is sound.
func Require(sound bool, part string) {
	if !sound {
		panic(invalid(part))
	}
}

func invalid(part string) error {
	return problem.BadCheckpoint.Errorf("the checkpoint is damaged: its %s cannot be right", part)
}
