package model

import (
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// Maps are the matrices Aⱼ of a composite minimax problem, one on top of another.
type Maps struct {
	Stacked *sparse.Matrix // nil if there are none
	Ends    []int          // the row after the last of each
	arena   memory.Arena
}

// CountMapRows checks the numbers of rows of the maps, and returns their sum.
func (p *Problem) CountMapRows(sizes []int64) (int, error) {
	if count := p.Objectives.Count(); len(sizes) != count || count == 0 {
		return 0, problem.OutOfOrder.Errorf("there are %d maps for %d minimax functions; set their number first", len(sizes), count)
	}
	total := int64(0)
	for j, size := range sizes {
		total += size
		if size < 0 || size > problem.MaxOrder || total > problem.MaxOrder {
			return 0, problem.BadArgument.Errorf("sizes[%d] is %d; each must be at least 0, and their sum at most %d", j, size, problem.MaxOrder)
		}
	}
	return int(total), nil
}

// SetMaps copies the maps. Nil sizes remove them.
func (p *Problem) SetMaps(sizes []int64, stacked *problem.Matrix) error {
	fresh := Maps{arena: p.NewArena()}
	if sizes != nil {
		if err := p.checkMaps(sizes, stacked); err != nil {
			return err
		}
		if err := build(&fresh.arena, func() error { return fresh.copyFrom(sizes, stacked) }); err != nil {
			return err
		}
	}
	p.Maps.arena.Release()
	p.Maps = fresh
	return nil
}

func (p *Problem) checkMaps(sizes []int64, stacked *problem.Matrix) error {
	rows, err := p.CountMapRows(sizes)
	if err != nil {
		return err
	}
	if rows != stacked.Rows {
		return problem.BadArgument.Errorf("the maps have %d rows, and their sizes sum to %d", stacked.Rows, rows)
	}
	return p.checkShape("the maps", stacked)
}

func (m *Maps) copyFrom(sizes []int64, stacked *problem.Matrix) (err error) {
	m.Ends = m.arena.Ints(len(sizes))
	rows := 0
	for j, size := range sizes {
		rows += int(size)
		m.Ends[j] = rows
	}
	m.Stacked, err = sparse.Convert(&m.arena, "maps", stacked)
	return err
}

func (m *Maps) persist(a checkpoint.Archive, n, count int) {
	sparse.Persist(a, "maps", &m.Stacked, &m.arena)
	if m.Stacked == nil {
		return
	}
	if m.Ends == nil {
		m.Ends = m.arena.Ints(count)
	}
	a.Bytes("maps.ends", simd.View[uint8](m.Ends))
	checkpoint.Require(count > 0 && m.Ends[0] >= 0 && slices.IsSorted(m.Ends), "maps")
	sparse.Validate(a, "maps", m.Stacked, m.Ends[count-1], n)
}
