package state

import "corral/core/problem"

// Vet runs a check if the archive is being read, before anything is built on what has been read so far.
func Vet(a Archive, check func()) {
	switch a := a.(type) {
	case *writer:
	case nested:
		Vet(a.Archive, check)
	default:
		check()
	}
}

// Require abandons the reading of a checkpoint unless a part of it is sound. memory.Catch turns that into an error.
func Require(sound bool, part string) {
	if !sound {
		panic(problem.BadCheckpoint.Errorf("the checkpoint is damaged: its %s cannot be right", part))
	}
}
