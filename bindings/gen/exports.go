package main

import (
	"debug/elf"
	"errors"
	"fmt"
	"slices"
)

// checkExports fails unless the library exports the header's functions and nothing else.
func checkExports(library string, h *header) error {
	exported, err := exportedSymbols(library)
	if err != nil {
		return fmt.Errorf("reading the exports of %s: %w", library, err)
	}
	var declared []string
	for _, f := range h.functions {
		declared = append(declared, f.name)
	}
	var faults []error
	for _, name := range without(declared, exported) {
		faults = append(faults, fmt.Errorf("%s is in the header but not exported by %s", name, library))
	}
	for _, name := range without(exported, declared) {
		faults = append(faults, fmt.Errorf("%s is exported by %s but not in the header", name, library))
	}
	return errors.Join(faults...)
}

func without(names, others []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(others, name) })
}

func exportedSymbols(library string) (names []string, err error) {
	file, err := elf.Open(library)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	symbols, err := file.DynamicSymbols()
	for _, symbol := range symbols {
		// The absolute symbols are the names of a version script's nodes.
		defined := symbol.Section != elf.SHN_UNDEF && symbol.Section != elf.SHN_ABS
		if defined && elf.ST_BIND(symbol.Info) != elf.STB_LOCAL {
			names = append(names, symbol.Name)
		}
	}
	return names, err
}
