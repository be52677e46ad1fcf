package legacy

import (
	"math"
	"strings"

	"corral/core/box"
	"corral/core/internal/team"
)

// methodCode names the method in isave.
type methodCode int32

const (
	codeLBFGSB methodCode = 0
	codeAstral methodCode = 1
	codeAuto   methodCode = 2
)

func (m methodCode) valid() bool { return codeLBFGSB <= m && m <= codeAuto }

func methodNamed(name string) (methodCode, callError) {
	switch strings.ToLower(name) {
	case "", "lbfgsb", "l-bfgs-b":
		return codeLBFGSB, callError{}
	case "astral":
		return codeAstral, callError{}
	case "auto":
		return codeAuto, callError{}
	}
	return 0, callError{task: "ERROR: CORRAL_SETULB_METHOD IS NOT LBFGSB, ASTRAL OR AUTO"}
}

func (s *session) build() {
	s.workspace = box.NewWorkspace(&s.arena, math.MaxInt, s.m, team.Size)
	switch s.code {
	case codeLBFGSB:
		s.lbfgsb = box.NewLiteralLBFGSB(s.workspace)
		s.method, s.descent = s.lbfgsb, &s.lbfgsb.Descent
	case codeAstral:
		s.method = box.NewAstral(s.workspace, nil)
	case codeAuto:
		s.descent = box.NewAuto(s.workspace)
		s.method = s.descent
	}
	s.listSlots()
}

// reserveInterior allocates the interior-point method's vectors, for which wa has no room.
func (s *session) reserveInterior(n int) {
	if s.code != codeLBFGSB && len(s.interior) < box.InteriorVectors*n {
		s.releaseInterior()
		s.interior = s.extra.Floats(box.InteriorVectors * n)
	}
}

func (s *session) releaseInterior() {
	s.extra.Release()
	s.interior = nil
}

func (s *session) free() {
	s.releaseInterior()
	s.arena.Release()
}
