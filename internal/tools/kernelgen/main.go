// Command kernelgen writes the assembly of package simd, and the Go that dispatches to it.
//
// A kernel is described once, in the vector operations of ops.go, and emitted for AVX2 and for
// AVX-512. Each file of kernels registers a family, which becomes one .s file for each of the two.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

// A kernel named Foo becomes simd.Foo, which calls fooAVX512, fooAVX2 or the hand-written fooGo.
type kernel struct {
	name      string
	signature string // with every parameter and result named
	doc       string // follows the name in the doc comment
	// guard is Go that runs first and panics on any slice too short for the assembly.
	guard string
	emit  func(m *machine)
	// narrow says that the AVX2 form serves AVX-512 too. All the kernels of a family must agree.
	narrow bool
}

func (k kernel) sets() []isa {
	if k.narrow {
		return []isa{avx2}
	}
	return []isa{avx2, avx512}
}

type family struct {
	name    string
	kernels []kernel
}

var families []family

func register(name string, kernels ...kernel) {
	families = append(families, family{name, kernels})
}

type isa struct {
	name   string
	lanes  int
	unroll int // vectors in flight in an elementwise loop
}

var (
	avx2   = isa{"AVX2", 4, 2}
	avx512 = isa{"AVX512", 8, 4}
)

const assemblyConstraint = "amd64 && !purego"

func main() {
	dir := flag.String("dir", ".", "the directory of package simd")
	flag.Parse()
	for _, f := range families {
		if err := generate(*dir, f); err != nil {
			log.Fatalf("%s: %v", f.name, err)
		}
	}
}

func generate(dir string, f family) error {
	files, err := dispatchFiles(f)
	if err != nil {
		return err
	}
	for _, set := range f.kernels[0].sets() {
		name := fmt.Sprintf("gen_%s_%s_amd64.s", f.name, strings.ToLower(set.name))
		if files[name], err = assemble(f, set); err != nil {
			return fmt.Errorf("%s: %w", set.name, err)
		}
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// avo hands out the sixteen upper registers when the lower run out, and those need AVX-512.
var upperRegister = regexp.MustCompile(`\b[XY](1[6-9]|[23]\d)\b`)

func assemble(f family, set isa) ([]byte, error) {
	ctx := build.NewContext()
	ctx.ConstraintExpr("amd64,!purego")
	constants := newPool(ctx)
	for _, k := range f.kernels {
		ctx.Function(symbol(k, set.name))
		ctx.Attributes(attr.NOSPLIT)
		ctx.SignatureExpr(k.signature)
		k.emit(&machine{Context: ctx, isa: set, width: 1, pool: constants})
		ctx.VZEROUPPER()
		ctx.RET()
	}
	file, err := ctx.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	text, err := printer.NewGoAsm(printer.Config{Name: "kernelgen"}).Print(file)
	if err == nil && set == avx2 && upperRegister.Match(text) {
		err = fmt.Errorf("an AVX2 kernel needs more than sixteen registers: %s", upperRegister.Find(text))
	}
	return text, err
}

func symbol(k kernel, suffix string) string {
	return strings.ToLower(k.name[:1]) + k.name[1:] + suffix
}
