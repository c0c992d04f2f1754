// Package prove looks for proofs that package proof can check.
package prove
