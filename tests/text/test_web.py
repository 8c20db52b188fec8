import subprocess
import sys

import pytest

from prosody.languages import read
from prosody.text.markup import parse


@pytest.mark.parametrize(
    ("marked", "plain"),
    [
        ("# 标题\n\n- **注意：**安全\n- 看[文档](https://a.cn/d)", "标题。注意：安全。看文档"),
        ("1. 洗手\n1. 吃*饭*。\n\n> 引用`代码`", "1.洗手。2.吃饭。引用代码"),
        ("| 名 | 价 |\n|---|---|\n| 茶 | 五元 |", "名，价。茶，五元"),
        ("![小猫](a.png)很~~不~~乖[^1]", "小猫很不乖"),
        ("<p>你好<br>再见</p><script>a<b</script><img alt=图>", "你好。再见。图"),
        ("<b>甲&amp;乙</b>是10<sup>8</sup>", "甲和乙是十的八次方"),
        ("<ruby>汉<rt>han</rt></ruby>字<!-- 注 -->", "汉字"),
        ("**2*3*4**", "二乘三乘四"),
        (r"得$2^{10}$和\(\frac{1}{2}\times\pi\)", "得二的十次方和二分之一乘派"),
        ("从$5到$10", "从五美元到十美元"),
        (">=30", "大于等于三十"),
        ("> 30", "大于三十"),
    ],
)
def test_a_page_is_read_as_its_text(marked, plain):
    def spoken(text):
        return [(s.character, s.punctuation) for s in read(text).syllables]

    assert spoken(marked) == spoken(plain)
    assert read(marked).notes == ()


@pytest.mark.parametrize("text", ["List<String>", "a<b and c>d", "snake_case_name", "R&D", "5 * 3"])
def test_what_only_looks_like_markup_is_kept(text):
    assert "".join(span.text for span in parse(text)) == text


@pytest.mark.parametrize(
    ("text", "named"),
    [("好\n```python\nprint(1)\n```", "python code"), ("好[12]。", "[12]"), ("<x>好</x>", "'x'")],
)
def test_what_is_passed_over_is_named(text, named):
    reading = read(text)
    assert len(reading.syllables) == 1
    assert named in reading.notes[0]


def test_addresses_are_found_without_the_punctuation_around_them():
    spans = parse("见https://a.cn/b?c=1，或me@x.org. Or (www.a.de). End.Start 3.5")
    found = [span.text for span in spans if span.say_as == "url"]
    assert found == ["https://a.cn/b?c=1", "me@x.org", "www.a.de"]


def test_an_address_is_said_without_its_scheme():
    said, plain = (read(text).syllables for text in ("去https://163.com/", "去一六三点com"))
    assert [s.label for s in said] == [s.label for s in plain]


def test_plain_text_loads_no_parser():
    program = (
        "import sys; from prosody.text.markup import parse; parse('好 1.5, a.');"
        "print({'markdown_it', 'html.parser', 'pyexpat'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
