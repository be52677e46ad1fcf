package core

import (
	"runtime"
	"strings"

	"corral/core/internal/state"
	"corral/core/problem"
	"corral/core/qp"
)

// mostCount is beyond any count that a solve reaches, and leaves room to add to it.
const mostCount = 1 << 53

// sceptic reads a checkpoint whose checksum is right, and still believes no field that a count, an
// index or an allocation will rest on. Every field of one kind has one rule, whichever part owns it.
type sceptic struct {
	*state.Reader
	solve *solve
	pairs int // the room for them, once it has been read
}

// read restores a solve that is new. It panics with the error if the checkpoint is unsound.
func (s *solve) read(reader *state.Reader) {
	defer func() {
		cause := recover()
		if _, fault := cause.(runtime.Error); fault { // an index that only its own part could have judged
			state.Require(false, "state")
		} else if cause != nil {
			panic(cause)
		}
	}()
	s.persist(&sceptic{Reader: reader, solve: s})
	if err := reader.Err(); err != nil {
		panic(err)
	}
	s.vetRequest()
}

func (c *sceptic) Int(name string, v *int) {
	c.Reader.Int(name, v)
	least, most := c.rangeOf(name)
	state.Require(least <= *v && *v <= most, "field "+name)
	if name == "engine.pairs" {
		c.pairs = *v
		length, found := c.Length("box.products")
		state.Require(!found || length >= 8**v**v, "field "+name)
	}
}

// words returns how many numbers a field holds, which bounds the count that sizes it.
func (c *sceptic) words(name string) int {
	length, _ := c.Length(name)
	return length / 8
}

func (c *sceptic) rangeOf(name string) (least, most int) {
	n, dot := len(c.solve.frame.X), strings.LastIndex(name, ".")
	owner, field := name[:dot+1], name[dot+1:]
	switch name {
	case "class":
		return int(smooth), int(nonlinear)
	case "phase":
		return int(unstarted), int(systemic)
	case "engine.pairs":
		return 1, problem.MaxPairs
	case "pairs.count", "inverse.count":
		return 0, c.pairs
	case "inverse.oldest": // its ring has a spare place
		return 0, c.pairs
	case "pairs.oldest":
		return 0, c.pairs - 1
	case "minimax.count", "inequalities.count":
		return 0, c.words(owner+"jacobian") / max(1, n)
	case "system.nudges":
		return 0, len(nudgeSizes)
	case "directional.taken":
		return 0, 3
	}
	switch field {
	case "rows":
		return -1, c.words(owner+"start") - 1
	case "entries":
		return 0, c.words(owner + "value")
	case "columns", "worst", "index":
		return -1, n
	case "status":
		return int(problem.Unfinished), int(problem.Infeasible)
	case "order", "size", "taken":
		return 0, 2
	case "stage":
		return 0, 15
	case "count", "steps", "iterations", "evaluations":
		return 0, mostCount
	}
	return -1, mostCount // several counters use −1 for "not yet"
}

func (c *sceptic) Bool(name string, v *bool) {
	if c.Reader.Bool(name, v); name == "model.begun" {
		_, follows := c.Length("model.tolerance")
		state.Require(*v == follows, "field "+name)
	}
}

func (c *sceptic) Text(name string, v *string) {
	if c.Reader.Text(name, v); strings.HasSuffix(name, "qp.method") {
		state.Require(*v == qp.GPCG || *v == qp.InteriorPoint && name == "qp.method", "field "+name)
	}
}

// Floats gives up at the first array of the wrong length, before more is built on it.
func (c *sceptic) Floats(name string, v []float64) {
	if c.Reader.Floats(name, v); c.Err() != nil {
		panic(c.Err())
	}
}
