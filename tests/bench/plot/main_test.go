package main

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"
)

func TestProfileCountsUnsolvedProblemsAgainstAMethod(t *testing.T) {
	path := filepath.Join(t.TempDir(), "costs.csv")
	rows := "problem,method,seconds\np,a,6\np,b,2\nq,a,1\nq,b,2\nr,a,inf\nr,b,5\ns,a,inf\ns,b,inf\n"
	if err := os.WriteFile(path, []byte(rows), 0o600); err != nil {
		t.Fatal(err)
	}
	table, err := readCosts(path, "seconds")
	if err != nil {
		t.Fatal(err)
	}
	got := profile(table.ratios("a"), len(table.byProblem), 4)
	want := plotter.XYs{{X: 1, Y: 0}, {X: 1, Y: 0.25}, {X: 3, Y: 0.5}, {X: 4, Y: 0.5}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
