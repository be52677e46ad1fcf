package checkpoint

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"

	"corral/core/internal/memory"
	"corral/core/problem"
)

// WriteFile writes a checkpoint to a file. An existing file is replaced only once the new one is whole.
func WriteFile(path string, data []byte) error {
	if err := replaceFile(path, data); err != nil {
		return problem.BadCheckpoint.Errorf("cannot write the checkpoint %q: %v", path, cause(err))
	}
	return nil
}

func replaceFile(path string, data []byte) error {
	partial := fmt.Sprintf("%s.%08x.part", path, rand.Uint32())
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	err = errors.Join(err, file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial) // the first failure is the one to report
	}
	return err
}

// ReadFile reads a checkpoint into an arena.
func ReadFile(path string, arena *memory.Arena) (data []byte, err error) {
	unreadable := func(err error) error {
		return problem.BadCheckpoint.Errorf("cannot read the checkpoint %q: %v", path, cause(err))
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, unreadable(err)
	}
	if !info.Mode().IsRegular() {
		return nil, unreadable(errors.New("it is not a regular file"))
	}
	if err := memory.Catch(func() { data = arena.Bytes(int(info.Size())) }); err != nil {
		return nil, err
	}
	if err := fill(data, path); err != nil {
		return nil, unreadable(err)
	}
	return data, nil
}

func fill(buffer []byte, path string) error {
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
