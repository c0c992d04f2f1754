// Package proof reads, writes and checks proofs that a model is not resilient.
package proof
