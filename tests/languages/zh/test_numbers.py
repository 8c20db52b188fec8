import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody.languages import read


def characters(text):
    return "".join(syllable.character for syllable in read(text, language="zh").syllables)


@pytest.mark.parametrize(
    "case",
    """
    10=十 110=一百一十 10086=一万零八十六 2200=两千二百 120000=十二万 1,234元=一千二百三十四元
    3.14=三点一四 -7=负七 007=零零七 50%=百分之五十 -3.5%=负百分之三点五
    10-20%=百分之十到百分之二十 1/3=三分之一 1½=一又二分之一 2024年=二零二四年
    1990-1995年=一九九零到一九九五年 2000年前=两千年前 5000年=五千年 2024-03-05=二零二四年三月五日
    03月05日=三月五日 2月2日=二月二日 14:05=十四点零五分 2:00-3:30=两点到三点三十分 3:2=三比二
    以21:15获胜=以二十一比十五获胜 ¥12.5=十二点五元 $2万=两万美元 2个=两个 第2个=第二个
    22个=二十二个 2年级=二年级 2kg=两千克 3m²=三平方米 5m=五米 -5℃=零下五摄氏度
    60km/h=六十公里每小时 3-5天=三到五天 2×3=二乘三 拨打110=拨打幺幺零 邮编100080=邮编一零零零八零
    13800001111=幺三八零零零零幺幺幺幺 010-87654321=零幺零八七六五四三二幺 １２个=十二个
    10.0.0.1=一零点零点零点一 <0.5=小于零点五 年龄≤6岁=年龄小于等于六岁 10⁻³=十的负三次方
    1.5e-3=一点五乘十的负三次方 3*4=三乘四 长*宽=长乘宽 √2=根号二 10-3等于7=十减三等于七 ~5个=约五个
    运-20=运二十 得了-5分=得了负五分 -3%~5%=负百分之三到百分之五 位列#3=位列第三 3#楼=三号楼
    按#键=按井号键 生于86年=生于八六年 20年的经验=二十年的经验 历经1200年=历经一千二百年 90后=九零后
    2025/07=二零二五年七月 25/12/2024=二零二四年十二月二十五日 2023-24赛季=二零二三到二四赛季
    9am-5pm=上午九点到下午五点 晚上8:00pm=晚上八点 7:45分=七点四十五分 用时3:05=用时三分五秒
    1-2负于对手=一比二负于对手 领先3-5分=领先三到五分 比例1:10=比例一比十 2-3天=两到三天
    5kg-10kg=五千克到十千克 $10-20=十到二十美元 US$5M=五百万美元 ¥12.50=十二点五元 5V2A=五伏两安
    10mg/kg/d=十毫克每千克每天 100元/人=一百元每人 30°15′N=北纬三十度十五分 月薪2w=月薪两万
    快打120=快打幺二零 打120分=打一百二十分 提货码8812=提货码八八一二 空客320=空客三二零
    3-2-501=三杠二杠五零一 138****1234=幺三八星星星星幺二三四 100，200=一百两百
    一把.38口径=一把零点三八口径 偏差.5毫米=偏差零点五毫米 好.3天后见.=好三天后见 -1/2=负二分之一
    1/3-1/2=三分之一到二分之一 第3/10页=第三页共十页 评分4.5/5=评分四点五分满分五分
    血压120/80=血压一百二十八十 满200-50=满两百减五十 100+人=一百多人 1米75=一米七五
    1:43.25=一分四十三秒二五 还剩00:59=还剩五十九秒 5.1假期=五一假期 10·1=十一 9.11事件=九一一事件
    会期3/5-3/8=会期三月五日到三月八日 2024.5.1-5.5=二零二四年五月一日到五月五日
    12/25圣诞节=十二月二十五日圣诞节 生于1990=生于一九九零 从1998到2008=从一九九八到二零零八
    在1998米处=在一千九百九十八米处 从1900到2000元=从一千九百到两千元
    比分11:9、8:11=比分十一比九八比十一 曼联0-2利物浦=曼联零比二利物浦 北京3-5天=北京三到五天
    约翰福音3:16=约翰福音三章十六节 端口8080=端口八零八零 404错误=四零四错误 95式=九五式
    茅台(600519)=茅台六零零五一九 地下-2层=地下负二层 2层小楼=两层小楼 II型=二型 2x速度=两倍速度
    6.5L/100km=六点五升每一百公里 5×10⁹/L=五乘十的九次方每升 降息25bp=降息二十五个基点 50¢=五十美分
    """.split(),
)
def test_a_number_is_said_as_its_kind_is(case):
    written, spoken = case.split("=")
    assert characters(written) == spoken


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("6/2=3", "六除以二等于三"),
        ("5!=120", "五的阶乘等于一百二十"),
        ("5!=6", "五不等于六"),
        ("1 1/2杯", "一又二分之一杯"),
        ("1 000 000人", "一百万人"),
        ("(021)6234 5678转801", "零二幺六二三四五六七八转八零幺"),
        ("求x-1", "求x减一"),
        ("求△ABC和A∪B", "求三角形ABC和A并B"),
        ("月薪8k-12k", "月薪八k到十二k"),
        ("京A·88B66", "京A八八B六六"),
        ("i5-12400F芯片", "i五一二四零零F芯片"),
        ("O2O模式", "O to O模式"),
    ],
)
def test_a_formula_or_a_code_sounds_as_its_words_do(written, spoken):
    said, right = ([s.label for s in read(x, language="zh").syllables] for x in (written, spoken))
    assert said == right


@pytest.mark.parametrize("text", ["是/否", "甲|乙", "猫-5", "甲->乙", "注¹", "好*", "北京~上海"])
def test_a_symbol_that_is_not_said_is_named(text):
    assert read(text).notes


@pytest.mark.parametrize("text", ["2kg", "60km/h", "3m²"])
def test_a_bare_quantity_is_mandarin_unless_told_otherwise(text):
    assert read(text) == read(text, language="zh")


def value_of(numeral):
    """Parse a numeral, the other way round from how it was made."""
    for name, size in (("亿", 10**8), ("万", 10**4), ("千", 1000), ("百", 100), ("十", 10)):
        if name in numeral:
            count, _, rest = numeral.partition(name)
            return (value_of(count) if count.strip("零") else 1) * size + value_of(rest)
    return "零一二三四五六七八九".index(numeral.replace("两", "二")[-1:] or "零")


@given(st.text("000129", min_size=1, max_size=15).map(int))
def test_a_count_parses_back_to_its_value(value):
    numeral = characters(f"{value}个").removesuffix("个")
    assert value_of(numeral) == value
    assert not re.search("零零|.零$|^一十|两十", numeral)


def test_digits_and_characters_give_the_same_syllables():
    assert read("他有 100 本书").syllables == read("他有一百本书").syllables
