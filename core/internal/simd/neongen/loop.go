package main

// A loop takes eight entries at a time, as four pairs, since eight make one byte of a mask. It then
// takes the rest singly in the first lane. The second lane then loads zeros and false conditions, on
// which a kernel must add nothing to its results.
const pairs = 4

// traversal is what a kernel's loop walks along, and the place that is being written.
type traversal struct {
	arrays      []register
	read, wrote []mask
	pair        int
	single      bool
	// For each pair, the bits of a mask's byte that belong to its lanes.
	weights []vector
}

// mask is a pointer to a mask, and the register that holds its current byte.
type mask struct {
	pointer register
	bits    vector
}

func (k *kernel) array(name string) register {
	k.arrays = append(k.arrays, k.word(name, "_base"))
	return k.arrays[len(k.arrays)-1]
}

func (k *kernel) inputMask(name string) mask  { return k.addMask(&k.read, name) }
func (k *kernel) outputMask(name string) mask { return k.addMask(&k.wrote, name) }

func (k *kernel) addMask(list *[]mask, name string) mask {
	for pair := len(k.weights); pair < pairs; pair++ {
		k.weights = append(k.weights, k.integers(1<<(2*pair), 2<<(2*pair)))
	}
	m := mask{k.word(name, "_base"), k.newVector()}
	*list = append(*list, m)
	return m
}

// loop runs body along the arrays, for the length of the named one.
func (k *kernel) loop(along string, body func()) {
	left := k.word(along, "_len")
	k.emit("SUBS $%d, %v", 2*pairs, left)
	k.emit("BLT rest")
	k.groups(left, body)
	k.label("rest")
	k.emit("ADDS $%d, %v", 2*pairs, left)
	k.emit("BEQ done")
	k.singles(left, body)
	k.label("done")
}

func (k *kernel) groups(left register, body func()) {
	k.label("group")
	k.openMasks()
	for k.pair = 0; k.pair < pairs; k.pair++ {
		k.withTemporaries(body)
	}
	k.closeMasks()
	k.pass(2*pairs, left)
	k.emit("BGE group")
}

func (k *kernel) singles(left register, body func()) {
	k.pair, k.single = 0, true
	k.openMasks()
	k.changeWeight("FMOVD F%d, F%[1]d") // clears the second lane
	k.label("single")
	k.withTemporaries(body)
	k.changeWeight("VSHL $1, V%d.D2, V%[1]d.D2")
	k.pass(1, left)
	k.emit("BNE single")
	k.closeMasks()
}

// changeWeight applies an instruction to the first pair's weight, if the kernel has masks.
func (k *kernel) changeWeight(format string) {
	if len(k.weights) > 0 {
		k.emit(format, k.weights[0])
	}
}

// pass moves past some entries, and sets the flags by how many are left.
func (k *kernel) pass(entries int, left register) {
	for _, pointer := range k.arrays {
		k.emit("ADD $%d, %v", 8*entries, pointer)
	}
	k.emit("SUBS $%d, %v", entries, left)
}

func (k *kernel) openMasks() {
	for _, m := range k.read {
		k.emit("VLD1R.P 1(%v), [V%d.B16]", m.pointer, m.bits)
	}
	for _, m := range k.wrote {
		k.clear(m.bits)
	}
}

func (k *kernel) closeMasks() {
	for _, m := range k.wrote {
		k.emit("VADDP V%d.D2, V%[1]d.D2, V%[1]d.D2", m.bits)
		k.emit("VST1.P V%d.B[0], 1(%v)", m.bits, m.pointer)
	}
}

func (k *kernel) move() string {
	if k.single {
		return "FMOVD"
	}
	return "FMOVQ"
}

func (k *kernel) load(array register) vector {
	v := k.newVector()
	k.emit("%s %d(%v), F%d", k.move(), 16*k.pair, array, v)
	return v
}

func (k *kernel) store(array register, v vector) {
	k.emit("%s F%d, %d(%v)", k.move(), v, 16*k.pair, array)
}

func (k *kernel) loadBits(m mask) vector {
	v := k.newVector()
	k.emit("VCMTST V%d.D2, V%d.D2, V%d.D2", k.weights[k.pair], m.bits, v)
	return v
}

func (k *kernel) storeBits(m mask, condition vector) {
	k.emit("VBIT V%d.B16, V%d.B16, V%d.B16", k.weights[k.pair], condition, m.bits)
}

// addProduct adds a·b to one of the partial sums. They take turns, so that none waits for the last addition.
func (k *kernel) addProduct(partials []vector, a, b vector) {
	k.accumulate(partials[k.pair%len(partials)], a, b)
}
