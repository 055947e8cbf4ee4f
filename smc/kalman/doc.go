// Package kalman is the exact filter and smoother of the linear-Gaussian model
//
//	x₀ ~ N(m, P)
//	xₜ = c + A·xₜ₋₁ + u,  u ~ N(0, Q)
//	yₜ = d + B·xₜ + v,    v ~ N(0, R)
//
// whose terms may vary with t. As in package smc, x₀ is the state that is observed at t = 0.
//
// A [Filter] takes observations one at a time in constant memory. [Model.Smooth] takes a whole series, and
// gives the predicted, filtered and smoothed laws and draws of the path. A NaN in an observation is a
// missing value.
//
// Covariances are carried as square roots and changed only by plane rotations, and no covariance of a state
// is ever inverted. So P, Q and R may be singular, P may be vast, and the coordinates may have any scales.
// The results are the same bits on every processor.
package kalman

import "github.com/montecarlo/montecarlo/internal/fault"

// ErrImpossible says that the model fixes an observed value exactly, and the data differ from it.
// Packages smc and discrete have the same value under the same name. The other errors are package mc's.
var ErrImpossible = fault.ErrImpossible

// A StepError is a failure at one time step. It unwraps to Err. Its fields are:
//
//	Step int // counted from 0
//	Err  error
type StepError = fault.StepError
