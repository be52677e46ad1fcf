package sparse

import "corral/core/internal/memory"

// The model by which supernodes are merged, in nanoseconds for a factorization and the solves that follow it. The
// constants are empirical.
const (
	nodeTime           = 150.0 // for a supernode
	rowTime            = 4.0   // for each of its rows below the diagonal block
	updateTime         = 0.6   // for each entry that it updates
	entryTime          = 1.0   // for each entry that it stores
	multiplicationTime = 0.06

	// maxShortColumn is the most entries in a column that is kept out of the supernodes.
	maxShortColumn = 8
)

// maxShortEntries is the size of L up to which its storage can be addressed with 32 bits, as short columns need.
const maxShortEntries = 1 << 27

// grouping divides the columns, in their final order, into groups that are each stored with one pattern. The first
// are single short columns, whose descendants are all short too. The others are relaxed supernodes (Ashcraft and
// Grimes 1989), in postorder.
type grouping struct {
	short    int
	groups   []group
	owner    []int32 // the group of each column
	position []int32 // the column of each row of the matrix
}

type group struct {
	first, width int32
	below        int32 // the number of its rows after its own columns
	parent       int32

	// While the rows are listed: the last one, and where the next goes.
	lastRow int32
	next    int
}

// amalgamator joins columns to their parents' groups. A group is known by its last column, its top.
type amalgamator struct {
	*elimination
	top   []int32
	width []int32 // of each group; 0 for a short column
}

// groupColumns finds the groups, and writes the final order. It keeps each row in one group with its partner.
func groupColumns(arena *memory.Arena, e *elimination, partner, order []int32) *grouping {
	n := len(order)
	a := amalgamator{e, arena.Int32s(n), arena.Int32s(n)}
	a.joinChains(partner)
	a.relax(arena.Floats(n))
	g, count := &grouping{owner: arena.Int32s(n), position: e.position}, 0
	for j, top := range a.top {
		if a.width[j] == 0 {
			g.short++
		} else if int(top) == j {
			count++
		}
	}
	g.groups = memory.Records[group](arena, g.short+count)
	number, nextShort, next, first := arena.Int32s(n), int32(0), int32(g.short), int32(g.short)
	for j, top := range a.top {
		if a.width[j] == 0 {
			number[j], g.groups[nextShort] = nextShort, group{first: nextShort + 1, width: 1, below: e.counts[j]}
			nextShort++
		} else if int(top) == j {
			first += a.width[j]
			number[j], g.groups[next] = next, group{first: first, width: a.width[j], below: e.counts[j]}
			next++
		}
	}
	for j := n - 1; j >= 0; j-- { // each group's first starts past its end
		owner := number[a.top[j]]
		own := &g.groups[owner]
		own.first--
		order[own.first], g.owner[own.first] = e.order[j], owner
		if p := e.parent[j]; p != none && int(a.top[j]) == j {
			own.parent = number[a.top[p]]
		}
	}
	invert(g.position, order)
	return g
}

// joinChains marks the short columns, and joins to each other column its partner, or a child with the same pattern.
func (a *amalgamator) joinChains(partner []int32) {
	limit := int32(maxShortColumn)
	if a.entries+float64(len(a.top)) > maxShortEntries {
		limit = none
	}
	paired := func(j int32) bool { return partner != nil && partner[a.order[j]] != a.order[j] }
	followsPartner := func(j int32) bool { return partner != nil && partner[a.order[j]] == a.order[j-1] }
	for j := range int32(len(a.top)) {
		a.top[j] = j
		if a.counts[j] > limit || paired(j) {
			a.width[j] = max(a.width[j], 1)
		}
		p := a.parent[j]
		if a.width[j] == 0 || p == none {
			continue
		}
		joins := a.width[p] <= 1 && a.counts[j] == a.counts[p]+1
		if followsPartner(p) {
			joins = j == p-1
		}
		a.width[p] = max(a.width[p], 1)
		if joins {
			a.top[j] = p
			a.width[p] += a.width[j]
		}
	}
	a.flatten()
}

// flatten makes each column point to the top of its group, where it pointed to any later column of it.
func (a *amalgamator) flatten() {
	for j := len(a.top) - 1; j >= 0; j-- {
		a.top[j] = a.top[a.top[j]]
	}
}

// relax merges a supernode into its parent while the time wasted on its zeros is less than that of keeping it apart. On a
// band, that balance gives the least time for each column.
func (a *amalgamator) relax(waste []float64) {
	for j, p := range a.parent {
		if p == none || a.width[j] == 0 || int(a.top[j]) != j {
			continue
		}
		top := a.top[p]
		width, below := float64(a.width[j]), float64(a.counts[j])
		zeros := float64(a.width[top]+a.counts[top]) - below // in each column
		wasted := waste[j] + width*zeros*(entryTime+multiplicationTime*(below+(width+zeros)/2))
		if zeros == 0 || wasted <= nodeTime+below*(rowTime+updateTime*below/2) {
			a.top[j] = top
			a.width[top] += a.width[j]
			waste[top] += wasted
		}
	}
	a.flatten()
}
