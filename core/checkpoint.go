package core

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/problem"
)

// CheckpointSize returns the length of the solver's checkpoint as it stands.
func (s *Solver) CheckpointSize() int { return checkpoint.Size(s.solve.Persist) }

// Save writes a checkpoint to the start of buffer.
func (s *Solver) Save(buffer []byte) error {
	size := s.CheckpointSize()
	if len(buffer) < size {
		return problem.BadArgument.Errorf("the buffer's capacity is %d bytes; the checkpoint needs %d", len(buffer), size)
	}
	checkpoint.Write(buffer[:size], s.solve.Persist)
	return nil
}

// Restore replaces the solver's state with a checkpoint's. The two must have the same number of
// variables and, if the solver has been given bounds or rows, the same ones.
func (s *Solver) Restore(data []byte) error {
	restored, err := s.solve.Restored(data)
	if err != nil {
		return err
	}
	s.solve.Release()
	s.solve = restored
	return nil
}

// SaveFile writes a checkpoint to a file. An existing file is replaced only once the new one is whole.
func (s *Solver) SaveFile(path string) error {
	arena := s.arena.Beside()
	defer arena.Release()
	var data []byte
	if err := memory.Catch(func() { data = arena.Bytes(s.CheckpointSize()) }); err != nil {
		return err
	}
	checkpoint.Write(data, s.solve.Persist)
	return checkpoint.WriteFile(path, data)
}

// RestoreFile is Restore, from a file.
func (s *Solver) RestoreFile(path string) error {
	arena := s.arena.Beside()
	defer arena.Release()
	data, err := checkpoint.ReadFile(path, arena)
	if err != nil {
		return err
	}
	return s.Restore(data)
}
