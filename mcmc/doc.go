// Package mcmc samples a law from its unnormalised log density by Markov chains, and says whether to
// believe the draws.
package mcmc
