package core

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"

	"corral/core/internal/memory"
	"corral/core/problem"
)

// SaveFile writes a checkpoint to a file. An existing file is replaced only once the new one is whole.
func (s *Solver) SaveFile(path string) error {
	return s.withBuffer(s.CheckpointSize(), func(buffer []byte) error {
		if err := s.Save(buffer); err != nil {
			return err
		}
		if err := replaceFile(path, buffer); err != nil {
			return problem.BadCheckpoint.Errorf("cannot write the checkpoint %q: %v", path, cause(err))
		}
		return nil
	})
}

func replaceFile(path string, data []byte) error {
	partial := fmt.Sprintf("%s.%08x.part", path, rand.Uint32())
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial) // the first failure is the one to report
	}
	return err
}

// RestoreFile is Restore, from a file.
func (s *Solver) RestoreFile(path string) error {
	unreadable := func(err error) error {
		return problem.BadCheckpoint.Errorf("cannot read the checkpoint %q: %v", path, cause(err))
	}
	info, err := os.Stat(path)
	if err != nil {
		return unreadable(err)
	}
	if !info.Mode().IsRegular() {
		return unreadable(errors.New("it is not a regular file"))
	}
	return s.withBuffer(int(info.Size()), func(buffer []byte) error {
		if err := readFile(path, buffer); err != nil {
			return unreadable(err)
		}
		return s.Restore(buffer)
	})
}

func readFile(path string, buffer []byte) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.ReadFull(file, buffer)
	return errors.Join(err, file.Close())
}

// cause strips the path from a file error, which the message names already.
func cause(err error) error {
	if inner := errors.Unwrap(err); inner != nil {
		return inner
	}
	return err
}

func (s *Solver) withBuffer(size int, use func([]byte) error) error {
	arena := memory.Arena{Allocator: s.allocator}
	defer arena.Release()
	var buffer []byte
	if err := memory.Catch(func() { buffer = arena.Bytes(size) }); err != nil {
		return err
	}
	return use(buffer)
}
