# ruff: noqa: E501
import pytest

from prosody import languages

SAID = """\
1,234,567.89 | one million two hundred thirty four thousand five hundred sixty seven point eight nine
It is -5 or .5, agent 007. | it is minus five or point five, agent zero zero seven.
In 1984, 1905, 2005, 2024 and 1900. | in nineteen eighty four, nineteen oh five, two thousand five, twenty twenty four and nineteen hundred.
We sold 1250 tickets. | we sold one thousand two hundred fifty tickets.
The 1990s, the '80s and 1939-45. | the nineteen nineties, the eighties and nineteen thirty nine to forty five.
The 1st, 22nd, 103rd and 40th. | the first, twenty second, one hundred third and fortieth.
$1, $5.50, $0.99 and £2.01. | one dollar, five dollars and fifty cents, ninety nine cents and two pounds and one penny.
A $5 bill, $2.5 million, €3bn, 20€. | a five dollar bill, two point five million dollars, three billion euros, twenty euros.
$5-$10 or $15/hr | five to ten dollars or fifteen dollars per hour
On Jan. 5, 2020 and 4 July 1776. | on january fifth, twenty twenty and the fourth of july seventeen seventy six.
2024-03-15 or 12/25/1999 | march fifteenth, twenty twenty four or december twenty fifth, nineteen ninety nine
At 3:05 p.m. we met, at 7:00 or 9am. | at three oh five pm we met, at seven o'clock or nine am.
Open 9-5pm. Come at 6 a.m. Then go. | open nine to five pm. come at six am. then go.
5 km at 60 mph, 1 kg, 20°C, 50%. | five kilometers at sixty miles per hour, one kilogram, twenty degrees celsius, fifty percent.
A 10 ft pole, 3 m², 90 km/h, 5'11". | a ten foot pole, three square meters, ninety kilometers per hour, five foot eleven.
1/2, 3/4, 2 1/2 and 1½ | one half, three quarters, two and a half and one and a half
Pages 10-20, 10-15%, a 3-2 win | pages ten to twenty, ten to fifteen percent, a three to two win
Call 555-1234. | call five five five, one two three four.
Dr. Lee of 12 Oak Dr. met Mr. J. Roe Jr. in St. Louis. | doctor lee of twelve oak drive met mister j roe junior in saint louis.
He lives on Main St. It is long. | he lives on main street. it is long.
Cats, dogs, etc. are pets, e.g. in the U.S. today. | cats, dogs, et cetera are pets, for example in the us today.
No. 5 vs. #1. I said no. | number five versus number one. i said no.
Henry VIII, World War II, Chapter IV. | henry the eighth, world war two, chapter four.
The part I like. So do I. Bob too. | the part i like. so do i. bob too.
2 + 2 = 4 & x < y, AT&T, C++ | two plus two equals four and x less than y, at and t, c plus plus
MP3, 4K, COVID-19, v2.0.1 | mp three, four k, covid nineteen, version two point zero point one
1999's best he/she in 1080p, James' Ph.D., rock 'n' roll | nineteen ninety nine's best he slash she in ten eighty p, james phd, rock 'n' roll
A well-known 3-year-old didn’t. | a well known three year old didn't.
'Tis the dogs' 'bone' -- get 'em... | 'tis the dogs“ bone— get 'em…
<say-as interpret-as="characters">ab1</say-as> | ab one
<say-as interpret-as="date" format="dmy">01/02/2003</say-as> | february first, two thousand three
<say-as interpret-as="ordinal">3</say-as> <say-as interpret-as="cardinal">1984</say-as> | third one thousand nine hundred eighty four
3 × 10⁸ m/s, 10⁻³, 2ⁿ, 1e-5, 3² | three times ten to the power of eight meters per second, ten to the power of minus three, two to the power of n, one times ten to the power of minus five, three squared
5-3=2, 6/2=3, y=-x, 5! = 120 | five minus three equals two, six over two equals three, y equals minus x, five factorial equals one hundred twenty
Due 12/25, 5-7 May, Mon-Fri | due december twenty fifth, the fifth to the seventh of may, monday to friday
A ratio of 1:25 at 1:25 | a ratio of one to twenty five at one twenty five
1:43.25 or 3h 20m | one minute forty three point two five seconds or three hours twenty minutes
Your code is 4829, ext. 204, a code of 500 lines | your code is four eight two nine, extension two zero four, a code of five hundred lines
Boeing 747, A380, F-16, IP 10.0.0.1 | boeing seven forty seven, a three eighty, f sixteen, ip one zero dot zero dot zero dot one
C$20, HK$1, $-3, 10%-20%, 2x faster | twenty canadian dollars, one hong kong dollar, minus three dollars, ten percent to twenty percent, two times faster
9.8 m/s², 5 µg/m³, 6 ft 2 in, 40°N | nine point eight meters per second squared, five micrograms per cubic meter, six feet two inches, forty degrees north
A 27" screen. "Take 2", he said. | a twenty seven inch screen. take two, he said.
Page 3/10, 4.5/5 stars, 120/80 mmHg | page three of ten, four point five out of five stars, one hundred twenty over eighty millimeters of mercury
1 000 000 in report.pdf | one million in report dot pdf
So $x^2 + 1$ costs $5 or $10 | so x squared plus one costs five dollars or ten dollars
Pay $<emphasis>20</emphasis> for <emphasis>5</emphasis> km | pay twenty dollars for five kilometers
<say-as interpret-as="duration" format="h:m">5:30</say-as> on <say-as interpret-as="date">????0922</say-as> | five hours thirty minutes on september twenty second
Mail jo@example.com now | mail jo at example dot com now
Ramesses IV, Murad I of Bursa, Final Fantasy VII | ramesses the fourth, murad the first of bursa, final fantasy seven
Henry I was king. I told Henry I was late, John V. Roe. | henry the first was king. i told henry i was late, john v roe.
II. Methods | two. methods
A 6ft (1.8m) fence, the $5 bill, the $5 he owed | a six foot“ one point eight meter” fence, the five dollar bill, the five dollars he owed
Episode 03, v2.15, Python 3.11, pi is 3.14 | episode three, version two point fifteen, python three point eleven, pi is three point one four
On june 3 2020 they march 14 miles | on june third twenty twenty they march fourteen miles
Sat, Mar 3 or next Wed. The Sun set, Jan said. | saturday, march third or next wednesday. the sun set, jan said.
905 SW 3rd Ave, Portland, OR 97204 | nine oh five southwest third avenue, portland, oregon, nine seven two zero four
Austin, TX suits Al Roe, MD | austin, texas suits al roe, md
Call 415 555 2671 on UA1234 | call four one five, five five five, two six seven one on ua one two three four
£3.50-£4, 5kg-10kg, 2nd-3rd, the '60s-'70s | three pounds and fifty pence to four pounds, five kilograms to ten kilograms, second to third, the sixties to seventies
2 1/2 oz, 2 million km, 8 gb, 40 hrs/wk | two and a half ounces, two million kilometers, eight gigabytes, forty hours per week
From 6/1 to 6/15, add 1/3 cup, 24/7 | from june first to june fifteenth, add one third cup, twenty four seven
Two 747s and PS5s | two seven forty sevens and ps fives
She said no. 12 others agreed. It was no. 2 in May | she said no. twelve others agreed. it was number two in may
490-479 BC, 10,000 BC | four ninety to four seventy nine bc, ten thousand bc
Over >100, $5 dollars, children <3 years | over one hundred, five dollars, children less than three years
It took 1:02:03 at 14:10:30 | it took one hour two minutes three seconds at fourteen ten and thirty seconds
John 17:6, 2019-03, 3 per kg, 123456 | john seventeen, six, march twenty nineteen, three per kilogram, one two three four five six
Ask mr. lee on 202-555-0147x12 | ask mister lee on two zero two, five five five, zero one four seven, extension twelve
221B Oak Rd., Reno NV at 1530 hrs, 5 ° C, 50p | two twenty one b oak road, reno nevada at fifteen thirty hours, five degrees celsius, fifty pence
Open /usr/bin in .NET | open slash usr slash bin in dot net
"""


@pytest.mark.parametrize(("text", "said"), [row.split(" | ") for row in SAID.splitlines()])
def test_text_is_said_as_people_say_it(text, said):
    reading = languages.read(text, language="en")
    words = {s.word_index: s.word.lower() + s.punctuation for s in reading.syllables}
    assert " ".join(words.values()) == said
    assert not reading.unread
