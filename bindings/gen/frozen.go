package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// checkFrozen fails unless the frozen list and the header have the same entries.
func checkFrozen(root string, h *header) error {
	text, err := os.ReadFile(filepath.Join(root, frozenPath))
	if err != nil {
		return err
	}
	added, faults := compare(string(text), h)
	for _, e := range added {
		faults = append(faults, fmt.Errorf("%s is not in %s: run `make abi` to commit to it", e.name, frozenPath))
	}
	return errors.Join(faults...)
}

// freeze appends the header's new entries to the list. It never accepts a change or a removal.
func freeze(root string) error {
	h, err := readHeader(root)
	if err != nil {
		return err
	}
	path := filepath.Join(root, frozenPath)
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	added, faults := compare(string(text), h)
	if len(faults) > 0 {
		return errors.Join(faults...)
	}
	if len(text) > 0 && text[len(text)-1] != '\n' {
		text = append(text, '\n')
	}
	for _, e := range added {
		text = fmt.Appendln(text, e)
	}
	return os.WriteFile(path, text, 0o644)
}

// compare gives the header's entries that the list lacks, and a fault for each one that it breaks.
func compare(list string, h *header) (added []entry, faults []error) {
	listed := map[string]bool{}
	for line := range strings.Lines(list) {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		name, meaning, _ := strings.Cut(line, ": ")
		listed[name] = true
		switch i := slices.IndexFunc(h.abi, func(e entry) bool { return e.name == name }); {
		case i < 0:
			faults = append(faults, fmt.Errorf("%s was removed, which breaks the ABI in %s", name, frozenPath))
		case h.abi[i].meaning != meaning:
			faults = append(faults, fmt.Errorf("%s was changed, which breaks the ABI in %s\n\tfrozen: %s\n\theader: %s",
				name, frozenPath, meaning, h.abi[i].meaning))
		}
	}
	return slices.DeleteFunc(slices.Clone(h.abi), func(e entry) bool { return listed[e.name] }), faults
}
