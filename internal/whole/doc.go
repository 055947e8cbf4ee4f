// Package whole holds the tests that span packages or processes: the import floors, the README's program,
// use from another module, and runs that are killed or cut into shards.
package whole
