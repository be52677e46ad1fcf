package core

import (
	"corral/core/internal/driver"
	"corral/core/internal/eval"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/quadratic"
	"corral/core/qp"
)

// The tags that checkpoints store.
const (
	smoothTag     driver.Tag = 0
	qpTag         driver.Tag = 1
	projectionTag driver.Tag = 2
	twoPhaseTag   driver.Tag = 3
	nlpTag        driver.Tag = 4
)

// classes is the table of problem classes and their methods. A nonlinear problem goes to the first
// class that takes it and has the method asked for.
var classes = driver.Classes{
	{
		Tag: smoothTag, Task: "minimize a smooth function under bounds",
		Methods:     []string{"auto", "lbfgsb", "astral"},
		Distributed: []string{"auto", "astral"},
		Takes:       func(p *model.Problem) bool { return p.Rows.Count()+p.Objectives.Count()+p.Inequalities.Count() == 0 },
		Configure:   configureBox, Build: buildBox, Kind: eval.Kind{Direct: true},
	},
	{
		Tag: smoothTag, Task: "take rows",
		Methods:   []string{"auto", "gradient-projection", "two-metric", "least-distance"},
		Takes:     func(p *model.Problem) bool { return p.Objectives.Count()+p.Inequalities.Count() == 0 },
		Configure: configurePolyhedral, Build: buildPolyhedral, Kind: eval.Kind{Direct: true},
	},
	{
		Tag: twoPhaseTag, Task: "solve minimax problems",
		Methods: []string{"auto", "ppp", "ppp-vm", "han", "barrier", "barrier-vm"},
		Takes:   func(p *model.Problem) bool { return p.Inequalities.Count() == 0 },
		Suits:   suitsFeasibleDescent, Configure: configureTwoPhase, Build: buildTwoPhase,
	},
	{
		Tag: twoPhaseTag, Task: "take nonlinear inequalities",
		Methods: []string{"auto", "pmt", "gqp1", "gqp2"},
		Takes:   func(p *model.Problem) bool { return !p.Inequalities.HasEqualities() },
		Suits:   suitsFeasibleDescent, Configure: configureTwoPhase, Build: buildTwoPhase,
	},
	{
		Tag: nlpTag, Task: "take nonlinear equalities",
		Methods:   []string{"auto", "sqp", "interior-point"},
		Takes:     func(*model.Problem) bool { return true },
		Configure: configureNLP, Build: buildNLP, Kind: eval.Kind{Relaxed: true},
	},
	qpClass,
	projectionClass,
}

var (
	qpMethods       = []string{qp.Auto, qp.GPCG, qp.InteriorPoint, qp.ActiveSet}
	qpClass         = &driver.Class{Tag: qpTag, Task: "solve quadratic programs", Methods: qpMethods, NewQP: newQP}
	projectionClass = &driver.Class{Tag: projectionTag, Task: "solve quadratic programs", Methods: qpMethods, NewQP: newQP, Projection: true}
)

func newQP(arena *memory.Arena, p quadratic.Problem, v, product []float64) driver.QPSolver {
	return qp.NewSolver(arena, p, v, product)
}
