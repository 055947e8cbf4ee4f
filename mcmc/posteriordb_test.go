package mcmc_test

import (
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/vec"
)

// A posterior is one of posteriordb's.
type posterior struct {
	name   string
	target mcmc.Target
	// stan is Stan 2.21's least bulk ESS for 1000 gradients.
	stan float64
	// reported is the quantity in row i of the reference.
	reported func(i int) mc.Func
}

// halfCauchy and halfNormal return a log density and its slope.
func halfCauchy(scale float64) func(float64) (float64, float64) {
	return func(x float64) (float64, float64) { return -math.Log(scale*scale + x*x), -2 * x / (scale*scale + x*x) }
}

func halfNormal(scale float64) func(float64) (float64, float64) {
	return func(x float64) (float64, float64) { return -x * x / (2 * scale * scale), -x / (scale * scale) }
}

func lastPositive(dim int) []float64 { return append(slices.Repeat([]float64{-inf}, dim-1), 0) }

// regression is y ~ N(Xβ, σ), with the parameters β then σ, and β ~ N(0, betaScale).
func regression(rows [][]float64, y []float64, betaScale float64, sigmaPrior func(float64) (float64, float64)) mcmc.Target {
	k, n := len(rows[0]), float64(len(y))
	// The products of the columns of (X, y) are all that the likelihood needs.
	products := tabulate(k+1, k+1, func(a, b int) (sum float64) {
		for i, row := range rows {
			row = append(row[:k:k], y[i])
			sum += row[a] * row[b]
		}
		return sum
	})
	return mcmc.Target{Dim: k + 1, Lower: lastPositive(k + 1), Grad: func(grad, x []float64) float64 {
		beta, sigma := x[:k], x[k]
		precision, squares := 1/(sigma*sigma), products[k][k]
		for j, b := range beta {
			pull := products[j][k] - vec.Dot(products[j][:k], beta)
			squares -= b * (pull + products[j][k])
			grad[j] = pull*precision - b/(betaScale*betaScale)
		}
		logPrior, slope := sigmaPrior(sigma)
		grad[k] = slope + (squares*precision-n)/sigma
		return logPrior - n*math.Log(sigma) - squares*precision/2 - vec.Dot(beta, beta)/(2*betaScale*betaScale)
	}}
}

// eightSchools has the parameters z, μ and τ.
func eightSchools(y, sigma []float64) mcmc.Target {
	return mcmc.Target{Dim: 10, Lower: lastPositive(10), Grad: func(grad, x []float64) (logProb float64) {
		mu, tau := x[8], x[9]
		logProb, grad[9] = halfCauchy(5)(tau)
		logProb, grad[8] = logProb-mu*mu/50, -mu/25
		for j, z := range x[:8] {
			residual := (y[j] - mu - tau*z) / sigma[j]
			logProb -= (z*z + residual*residual) / 2
			pull := residual / sigma[j]
			grad[j], grad[8], grad[9] = tau*pull-z, grad[8]+pull, grad[9]+z*pull
		}
		return logProb
	}}
}

func posteriors(t testing.TB) []posterior {
	type data struct {
		Y, Sigma []float64
		X        [][]float64
		K        int
		Score    []float64 `json:"kid_score"`
		IQ       []float64 `json:"mom_iq"`
	}
	load := func(name string) data {
		return readJSON[data](t, stattest.OutsideData(t, "posteriordb/"+name+".data.json"))
	}
	const schoolsName, kidName, arName, blrName = "eight_schools-eight_schools_noncentered", "kidiq-kidscore_momiq", "arK-arK", "sblrc-blr"
	schools, kid, ar, blr := load(schoolsName), load(kidName), load(arName), load(blrName)
	for _, iq := range kid.IQ {
		kid.X = append(kid.X, []float64{1, iq})
	}
	for i := ar.K; i < len(ar.Y); i++ {
		row := append(slices.Clone(ar.Y[i-ar.K:i]), 1)
		slices.Reverse(row)
		ar.X = append(ar.X, row)
	}
	theta := func(i int) mc.Func {
		if i >= 8 {
			return coordinate(i)
		}
		return func(x []float64) float64 { return x[8] + x[9]*x[i] }
	}
	return []posterior{
		{schoolsName, eightSchools(schools.Y, schools.Sigma), 70, theta},
		{kidName, regression(kid.X, kid.Score, inf, halfCauchy(2.5)), 12.8, coordinate},
		{arName, regression(ar.X, ar.Y[ar.K:], 10, halfCauchy(2.5)), 20.3, coordinate},
		{blrName, regression(blr.X, blr.Y, 10, halfNormal(10)), 14.3, coordinate},
	}
}

func TestNUTSMatchesTheReferencePosteriors(t *testing.T) {
	skipIfShort(t)
	type reference struct {
		Parameters []struct {
			Name      string
			Mean, SD  float64
			MeanError float64 `json:"mcse_mean"`
			SDError   float64 `json:"mcse_sd_iid"`
		}
	}
	for _, p := range posteriors(t) {
		d := sample(t, p.target, mcmc.NUTS{}, mcmc.Options{Seed: 1})
		rows := readJSON[reference](t, stattest.OutsideData(t, "posteriordb/"+p.name+".reference.json")).Parameters
		if len(rows) != d.Dim() {
			t.Fatalf("%s has %d reference rows", p.name, len(rows))
		}
		for i, want := range rows {
			f := p.reported(i)
			mean := stattest.Must(d.Expect(f))(t)
			variance := stattest.Must(d.Expect(mc.Func(func(x []float64) float64 { return math.Pow(f(x)-mean.Value, 2) })))(t)
			sd := math.Sqrt(variance.Value)
			if !(math.Abs(mean.Value-want.Mean) <= 4*math.Hypot(mean.StdErr, want.MeanError)) ||
				!(math.Abs(sd-want.SD) <= 4*math.Hypot(variance.StdErr/(2*sd), want.SDError)) || mean.ESS < 1000 {
				t.Errorf("%s: %s has the mean %v and deviation %v, want %+v", p.name, want.Name, mean, sd, want)
			}
		}
	}
}

// efficiency is the least bulk ESS for 1000 gradients after warm-up.
func efficiency(d *mcmc.Draws) float64 {
	summary, least, gradients := d.Summary(), inf, int64(0)
	for _, p := range summary.Params {
		least = min(least, p.ESSBulk)
	}
	for _, c := range summary.Chains {
		gradients += c.Evaluations
	}
	return 1000 * least / float64(gradients)
}

func TestNUTSWorkAgainstStan(t *testing.T) {
	skipIfShort(t)
	product := 1.0
	for _, p := range posteriors(t) {
		var figures []float64
		for seed := range uint64(5) {
			d := sample(t, p.target, mcmc.NUTS{}, mcmc.Options{Seed: 1 + seed, Chains: 4, Warmup: 1000, Draws: 1000})
			figures = append(figures, efficiency(d))
		}
		slices.Sort(figures)
		ratio := figures[2] / p.stan
		t.Logf("%s: median %.1f of %.1f, which is %.2f times Stan's", p.name, figures[2], figures, ratio)
		if product *= ratio; !(ratio >= 0.8) {
			t.Errorf("%s gives only %.2f times Stan's ESS for a gradient", p.name, ratio)
		}
	}
	mean := math.Pow(product, 0.25)
	if t.Logf("geometric mean %.2f", mean); !(mean >= 5) {
		t.Error("the geometric mean is below 5")
	}
}
