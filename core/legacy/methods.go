package legacy

import (
	"strings"

	"corral/core/box"
)

// methodCode names the method in isave.
type methodCode int32

const (
	codeLBFGSB methodCode = 0
)

func (m methodCode) valid() bool { return m == codeLBFGSB }

func methodNamed(name string) (methodCode, fault) {
	switch strings.ToLower(name) {
	case "", "lbfgsb", "l-bfgs-b":
		return codeLBFGSB, fault{}
	}
	return 0, fault{task: "ERROR: CORRAL_SETULB_METHOD IS NOT LBFGSB, ASTRAL OR AUTO"}
}

func (s *session) build() {
	s.workspace = box.NewWorkspace(&s.arena, s.m)
	s.lbfgsb = box.NewLiteralLBFGSB(s.workspace)
	s.method, s.descent = s.lbfgsb, &s.lbfgsb.Descent
}
