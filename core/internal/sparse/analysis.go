package sparse

import "corral/core/internal/memory"

// The constants of the choice of an order. They are empirical.
const (
	// A matrix of at least this order that is this full is factored as a dense one.
	minFullOrder, fullFraction = 64, 0.6
	// Nested dissection takes as long as dissectionWork multiplications for each neighbour of each vertex. It is tried if
	// that is less than the share dissectionSaving of the work of all factorizations.
	dissectionWork, dissectionSaving = 8000.0, 0.4
	// The numbers of factorizations that an interior-point method is expected to take on a convex problem, and on another.
	convexFactorizations, nonconvexFactorizations = 12.0, 40.0
	// entryWork is the number of multiplications that take as long as an entry of L does in the solves that follow a
	// factorization.
	entryWork = 30.0
)

func (e *elimination) cost() float64 { return e.work + entryWork*e.entries }

// orderer chooses an order of elimination.
type orderer struct {
	arena *memory.Arena
	poll  *poller
	early int
	// Vertices that are each other's partner are ordered as one vertex of the reduced graph, their image.
	whole, reduced *graph
	partner, image []int32
}

// chooseOrder returns the cheaper of the orders by minimum degree and by nested dissection, or nil if it is interrupted.
// Each row is next to its partner; partner is nil if there are none.
func chooseOrder(arena *memory.Arena, triangle *Matrix, options *Options, partner []int32, poll *poller) *elimination {
	n := triangle.Rows
	if n >= minFullOrder && partner == nil && float64(triangle.Entries()) >= fullFraction*float64(n)*float64(n)/2 {
		return fullElimination(arena, n)
	}
	graphs := arena.Beside()
	defer graphs.Release()
	o := orderer{arena: arena, poll: poll, early: options.Early, whole: newGraph(graphs, triangle), partner: partner}
	o.reduced = o.whole
	factorizations := convexFactorizations
	if partner != nil {
		edges := len(o.whole.neighbour)
		o.reduced = &graph{graphs.Ints(n + 1), graphs.Int32s(edges), graphs.Int32s(n), graphs.Int32s(edges)}
		o.image, o.early, factorizations = graphs.Int32s(n), 0, nonconvexFactorizations
		o.whole.contract(o.reduced, partner, o.image, graphs.Int32s(n))
		o.reduced.strength = nil
	}
	best := o.complete(nil)
	if best == nil || dissectionSaving*factorizations*best.work < dissectionWork*float64(len(o.reduced.neighbour)) {
		return best
	}
	if separators := o.separators(best.work); len(separators) > 0 {
		if dissected := o.complete(separators); dissected != nil && dissected.cost() < best.cost() {
			best = dissected
		}
	}
	if poll.interrupted {
		return nil
	}
	return best
}

// separators dissects the graph. An early vertex cannot wait in a separator, so its neighbours take its place.
func (o *orderer) separators(maxWork float64) []int32 {
	scratch, g := o.arena.Beside(), o.reduced
	defer scratch.Release()
	found, dense := findSeparators(scratch, g, maxWork, o.poll), g.denseDegree()
	isEarly := func(v int32) bool { return int(v) < o.early && g.degree(v) <= maxEarlyDegree }
	held, taken := o.arena.Int32s(g.size()), scratch.Bytes(g.size())
	first := len(held)
	for k := len(found) - 1; k >= 0; k-- {
		vertices := found[k : k+1]
		if isEarly(found[k]) {
			vertices = g.of(found[k])
		}
		for _, v := range vertices {
			if taken[v] == 0 && !isEarly(v) && g.degree(v) <= dense {
				first--
				held[first], taken[v] = v, 1
			}
		}
	}
	return held[first:]
}

// complete orders by minimum degree all that is not in a separator. The parts then see the separators around them
// (Pellegrini, Roman and Amestoy 2000).
func (o *orderer) complete(separators []int32) *elimination {
	scratch := o.arena.Beside()
	defer scratch.Release()
	order := o.arena.Int32s(o.whole.size())
	minimumDegree(scratch, o.reduced, o.early, separators, order[:o.reduced.size()], o.poll)
	scratch.Release()
	if o.poll.interrupted {
		return nil
	}
	if o.partner != nil {
		o.expand(order, scratch.Int32s(o.reduced.size()))
	}
	return newElimination(o.arena, o.whole, order)
}

// expand turns an order of the reduced graph into one of the whole. last is workspace.
func (o *orderer) expand(order, last []int32) {
	for v, c := range o.image {
		last[c] = int32(v)
	}
	end := len(order)
	for k := len(last) - 1; k >= 0; k-- {
		v := last[order[k]]
		end--
		order[end] = v
		if o.partner[v] != v {
			end--
			order[end] = o.partner[v]
		}
	}
}
