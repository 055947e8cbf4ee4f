package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A machine emits one kernel for one instruction set.
type machine struct {
	*build.Context
	isa
	width  int // registers in each new vector
	pool   *pool
	labels int
}

// A vector is a value in several registers. Each operation is emitted for all of them in turn, which
// interleaves independent work. A vector of one register stands for that register in every place.
type vector []reg.Register

// A mask is the result of a comparison: opmask registers on AVX-512, all-ones lanes on AVX2.
type mask vector

func (v vector) at(i int) reg.Register { return v[i%len(v)] }

func (m *machine) wide() bool { return m.isa == avx512 }

// pick chooses between the two spellings of an instruction.
func pick[T any](m *machine, onAVX2, onAVX512 T) T {
	if m.wide() {
		return onAVX512
	}
	return onAVX2
}

func (m *machine) register() reg.Register { return pick(m, m.YMM, m.ZMM)() }

func (m *machine) maskRegister() reg.Register {
	if m.wide() {
		return m.K()
	}
	return m.YMM()
}

// each makes a vector by having emit fill one new register after another.
func (m *machine) each(emit func(i int, dst reg.Register)) vector {
	v := make(vector, m.width)
	for i := range v {
		v[i] = m.register()
		emit(i, v[i])
	}
	return v
}

// at runs emit with vectors of the given number of registers.
func (m *machine) at(width int, emit func()) {
	old := m.width
	m.width = width
	emit()
	m.width = old
}

func (m *machine) label(stem string) operand.LabelRef {
	m.labels++
	return operand.LabelRef(fmt.Sprintf("%s%d", stem, m.labels))
}

func (m *machine) place(l operand.LabelRef) { m.Label(string(l)) }

func (m *machine) base(slice string) reg.Register   { return m.Load(m.Param(slice).Base(), m.GP64()) }
func (m *machine) length(slice string) reg.Register { return m.Load(m.Param(slice).Len(), m.GP64()) }
func (m *machine) word(param string) reg.Register   { return m.Load(m.Param(param), m.GP64()) }

func (m *machine) broadcast(from operand.Mem) vector {
	r := m.register()
	m.VBROADCASTSD(from, r)
	return vector{r}
}

// scalar broadcasts a 64-bit parameter.
func (m *machine) scalar(param string) vector {
	b, err := m.Param(param).Resolve()
	if err != nil {
		panic(err)
	}
	return m.broadcast(b.Addr)
}

// result stores the lowest lane of x in a named float64 result.
func (m *machine) result(name string, x reg.Register) {
	b, err := m.Return(name).Resolve()
	if err != nil {
		panic(err)
	}
	m.VMOVSD(x, b.Addr)
}

func (m *machine) bits(b uint64) vector      { return m.broadcast(m.pool.word(b)) }
func (m *machine) constant(x float64) vector { return m.bits(math.Float64bits(x)) }

// A pool is the read-only data of one assembly file.
type pool struct {
	ctx     *build.Context
	start   operand.Mem
	offsets map[uint64]int
	size    int
}

func newPool(ctx *build.Context) *pool {
	p := &pool{ctx: ctx, start: ctx.StaticGlobal("constants"), offsets: map[uint64]int{}}
	ctx.DataAttributes(attr.RODATA | attr.NOPTR)
	for i := range uint64(sumLanes) {
		p.word(i)
	}
	return p
}

// positions is the address of the integers 0 to sumLanes − 1.
func (p *pool) positions() operand.Mem { return p.start }

func (p *pool) word(b uint64) operand.Mem {
	if _, ok := p.offsets[b]; !ok {
		p.offsets[b] = p.size
		p.table(b)
	}
	return p.start.Offset(p.offsets[b])
}

// table lays the words out one after another and returns the address of the first.
func (p *pool) table(words ...uint64) operand.Mem {
	first := p.start.Offset(p.size)
	for _, w := range words {
		p.ctx.AddDatum(p.size, operand.U64(w))
		p.size += 8
	}
	return first
}
