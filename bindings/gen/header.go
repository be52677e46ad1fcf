package main

// A header is what the bindings need to know of corral.h, in the order of its declarations.
type header struct {
	version   string
	enums     []enum
	callbacks []function
	functions []function
	abi       []entry
}

type enum struct {
	name      string
	constants []constant
}

type constant struct {
	name  string
	value int64
}

type function struct {
	name       string
	result     cType
	parameters []parameter
}

type parameter struct {
	name string
	cType
}

// A cType is a base type behind some number of pointers.
type cType struct {
	base     base
	pointers int
	readOnly bool   // the base is const
	callback string // the typedef's name, if the base is callbackBase
}

// A base holds the spellings of one C type in ctypes and in Fortran.
type base struct {
	python      string
	fortranType string
	fortranKind string
}

var (
	// voidBase also stands for opaque structures, which are only ever pointed at.
	voidBase     = base{"None", "type", "c_ptr"}
	callbackBase = base{"", "type", "c_funptr"}
	charBase     = base{"ctypes.c_char", "character", "c_char"}
	intBase      = base{"ctypes.c_int", "integer", "c_int"}
	int32Base    = base{"ctypes.c_int32", "integer", "c_int32_t"}
	int64Base    = base{"ctypes.c_int64", "integer", "c_int64_t"}
	doubleBase   = base{"ctypes.c_double", "real", "c_double"}
)

func (t cType) isVoid() bool { return t.base == voidBase && t.pointers == 0 }
